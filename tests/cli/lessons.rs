//! The labs' lessons, and the course that orders them.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use crate::support::{BINARY, skip};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each lab's name and README.
fn lessons() -> Vec<(String, String)> {
    let folders = fs::read_dir(Path::new(ROOT).join("labs")).unwrap().map(|entry| entry.unwrap().path());
    let lesson = |folder: std::path::PathBuf| {
        (
            folder.file_name().unwrap().to_str().unwrap().into(),
            fs::read_to_string(folder.join("README.md")).unwrap(),
        )
    };
    let lessons: Vec<_> = folders.filter(|folder| folder.join("lab.yaml").exists()).map(lesson).collect();
    assert!(lessons.len() > 10);
    lessons
}

/// The lines of its `sh` blocks.
fn commands(lesson: &str) -> Vec<&str> {
    let blocks = lesson.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    blocks.flat_map(str::lines).filter(|line| !line.trim().is_empty() && !line.starts_with('#')).collect()
}

#[test]
fn every_lesson_has_its_parts_and_an_answer_to_each_exercise() {
    for (lab, lesson) in lessons() {
        let part = |heading: &str| {
            let rest = lesson.split_once(&format!("\n## {heading}\n"));
            rest.unwrap_or_else(|| panic!("{lab} has no `{heading}`")).1.split("\n## ").next().unwrap()
        };
        let items = |heading| part(heading).lines().filter(|line| line.get(1..3) == Some(". ")).count();
        assert!(
            ["The network", "Predict", "What to look for"].iter().all(|it| part(it).trim().len() > 20),
            "{lab}"
        );
        assert!(
            commands(part("Run it")).iter().any(|command| command.contains(&lab)),
            "{lab} does not run itself"
        );
        assert!((2..=3).contains(&items("Exercises")), "{lab} needs two or three exercises");
        assert_eq!(items("Exercises"), items("Answers"), "{lab}");
        for link in lesson.split("](").skip(1).filter(|link| link.starts_with("..")) {
            let file = link.split([')', '#']).next().unwrap();
            assert!(Path::new(ROOT).join("labs").join(&lab).join(file).exists(), "{lab} links to {file}");
        }
    }
}

#[test]
fn the_course_has_every_lab_once_and_no_other() {
    let course = fs::read_to_string(Path::new(ROOT).join("docs/course.md")).unwrap();
    let mut listed: Vec<_> =
        course.split("](../labs/").skip(1).map(|link| link.split('/').next().unwrap()).collect();
    let mut labs: Vec<_> = lessons().into_iter().map(|(lab, _)| lab).collect();
    listed.sort();
    labs.sort();
    assert_eq!(listed, labs, "give each lab a row in docs/course.md");
}

/// Where one lesson's commands run: a folder with `labs` in it, and `coretree` on the path.
struct Desk<'a> {
    lab: &'a str,
    /// What the lab is called once it is up, since other tests run it too.
    alias: String,
    folder: tempfile::TempDir,
    background: Vec<Child>,
    is_up: bool,
}

impl Desk<'_> {
    fn shell(&self, line: &str) -> Command {
        let folder = Path::new(BINARY).parent().unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(self.folder.path()).stdin(Stdio::null());
        shell
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .env("CORETREE_LAB", &self.alias);
        shell
    }

    /// A line must exit 0, or 1 if its comment starts with `fails`.
    fn run(&mut self, line: &str) {
        let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
        let (command, mut status) = (command.trim(), i32::from(comment.starts_with("fails")));
        let command = match command.split(' ').collect::<Vec<_>>()[..] {
            ["coretree", "lab", "run", lab, "--keep"] => {
                self.run(&format!("{command} --help"));
                return self.run(&format!("coretree lab up {lab}"));
            }
            ["coretree", "lab", "up", ..] => {
                self.is_up = true;
                format!("{command} --name {}", self.alias)
            }
            ["coretree", "lab", "down", ..] => command.replace(self.lab, &self.alias),
            // The tests of labs play every one on both back ends, and those of the view start it. Here it is
            // enough that the arguments are taken.
            ["coretree", "lab", "run" | "view", ref rest @ ..] => {
                assert!(
                    rest.iter().any(|lab| Path::new(ROOT).join("labs").join(lab).exists()) || self.is_up,
                    "{line}"
                );
                format!("{command} --help")
            }
            // Each lesson also plays its lab without a page, and the view's tests make pages.
            ["coretree", "sim", .., "--html", _] => {
                status = 0;
                format!("{command} --help")
            }
            ["docker", "build", .., folder] => format!("test -f {folder}/Dockerfile"),
            [.., "&"] => {
                let mut job = self.shell(&format!("exec {}", command.trim_end_matches('&')));
                return self.background.push(job.stdout(Stdio::null()).spawn().unwrap());
            }
            _ => command.into(),
        };
        let output = self.shell(&command).output().unwrap();
        let words = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert_eq!(output.status.code(), Some(status), "in the lesson of {}: {line}\n{words}", self.lab);
    }
}

impl Drop for Desk<'_> {
    fn drop(&mut self) {
        for job in &mut self.background {
            let _ = job.kill();
            let _ = job.wait();
        }
        if self.is_up {
            let _ = self.shell("coretree lab down").output();
        }
    }
}

#[test]
fn the_commands_of_every_lesson_work() {
    let lessons = lessons();
    let follow = |first: usize| {
        for (number, (lab, lesson)) in lessons.iter().enumerate().skip(first).step_by(3) {
            if lab == "bird" && !Path::new("/usr/sbin/bird").exists() {
                skip("bird2");
                continue;
            }
            let (alias, folder) =
                (format!("lesson-{}-{number}", std::process::id()), tempfile::tempdir().unwrap());
            symlink(Path::new(ROOT).join("labs"), folder.path().join("labs")).unwrap();
            let mut desk = Desk { lab, alias, folder, background: Vec::new(), is_up: false };
            commands(lesson).into_iter().for_each(|line| desk.run(line));
        }
    };
    std::thread::scope(|scope| (0..3).for_each(|first| _ = scope.spawn(move || follow(first))));
}
