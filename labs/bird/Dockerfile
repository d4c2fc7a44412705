# The image of the router `bird`, for running this lab under Docker: docker build -t coretree-bird labs/bird
FROM debian:stable-slim
RUN apt-get update && apt-get install -y --no-install-recommends bird2 && rm -rf /var/lib/apt/lists/*
