//! Fits the use of memory to a process that lives long and must not stall.

/// Has glibc merge small blocks as they are freed. Left alone it merges them all in one go, which takes
/// tens of milliseconds after 100,000 groups have left.
pub fn free_promptly() {
    // SAFETY: it only sets a parameter of the allocator.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MXFAST, 0)
    };
}

/// Unmaps the pages of the program and its libraries. Those that are used again come back from the page cache.
pub fn release_program_pages() {
    let maps = std::fs::read_to_string("/proc/self/smaps").unwrap_or_default();
    let (mut mapping, mut clean) = (None, Vec::new());
    for line in maps.lines() {
        match line.strip_prefix("Anonymous:") {
            // A page that the loader or a debugger has changed is anonymous, and could not be got back.
            Some(size) => clean.extend(mapping.take().filter(|_| size.trim() == "0 kB")),
            None => mapping = mapping.or_else(|| read_only_file(line)),
        }
    }
    for (start, end) in clean {
        // SAFETY: nothing can write to the mapping, and each of its pages is as it is in the file.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_DONTNEED) };
    }
}

/// The addresses in the heading of a mapping, if it is a private one of a file that cannot be written through it.
fn read_only_file(line: &str) -> Option<(usize, usize)> {
    let mut fields = line.split_whitespace();
    let (start, end) = fields.next()?.split_once('-')?;
    let is_wanted = matches!(fields.next()?, "r--p" | "r-xp") && fields.nth(3)?.starts_with('/');
    is_wanted.then_some((usize::from_str_radix(start, 16).ok()?, usize::from_str_radix(end, 16).ok()?))
}
