# The one image of every lab node, router or host.
#
#   coretree lab image                                 from the installed binary, with no registry
#   docker build -t coretree -f docker/Dockerfile .    from source, with no Rust installed

# `coretree lab image` supplies rootfs/: the running binary, and its loader and libraries if it has any.
# The folder is named by a pattern that also matches in a source tree, where this stage goes unused.
FROM scratch AS binary
COPY docker/Dockerfile rootf[s] /
ENV PATH=/ LD_LIBRARY_PATH=/libraries
ENTRYPOINT ["/coretree"]

FROM rust:1-slim AS build
WORKDIR /src
COPY . .
RUN cargo rustc --release --locked --bin coretree -- -C target-feature=+crt-static

FROM scratch AS source
COPY --from=build /src/target/release/coretree /coretree
ENV PATH=/
ENTRYPOINT ["/coretree"]
