//! `coretree lab run|up|down|list`

use std::path::{Path, PathBuf};

use super::{Done, blueprint, lab_name, show};
use crate::cli::output::{print_line, remark};
use crate::cli::show::table;
use crate::cli::{Outcome, Refusal, Verdict};
use crate::lab::{
    Blueprint, Lab, Launch, LiveBackend, Naming, Place, RunningLab, Status, running_labs, take_down,
};
use crate::plan::{Plan, shipped};
use crate::scenario::{self, Story};

#[derive(clap::Args)]
pub(in crate::cli) struct Start {
    /// A shipped lab, a lab file, or a folder with a lab.yaml
    #[arg(value_name = "NAME|FILE")]
    lab: PathBuf,
    /// Use Docker containers instead of namespaces
    #[arg(long)]
    docker: bool,
    /// What to call this copy of the lab [default: the lab's own name]
    #[arg(long, value_parser = lab_name)]
    name: Option<String>,
    /// Make every router follow RFC 2189 to the letter, its faults included
    #[arg(long)]
    strict: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Run {
    #[command(flatten)]
    start: Start,
    /// Wait for Enter before each step
    #[arg(long)]
    step: bool,
    /// Tell every change in every router
    #[arg(short, long)]
    verbose: bool,
    /// Leave the lab up when the scenario ends
    #[arg(long)]
    keep: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Down {
    /// A lab's name, or its file [default: the only lab that is up]
    #[arg(value_name = "NAME|FILE")]
    name: Option<String>,
    #[arg(short, long, env = "CORETREE_LAB", hide = true)]
    lab: Option<String>,
    /// Take down every lab
    #[arg(long, conflicts_with = "name")]
    all: bool,
    /// Only under Docker, and fail if Docker cannot be reached
    #[arg(long)]
    docker: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct List {
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

impl Start {
    fn blueprint(&self) -> Result<Blueprint, Refusal> {
        let Blueprint { name, text, .. } = blueprint(&self.lab)?;
        Ok(Blueprint { name: self.name.clone().unwrap_or(name), text, strict: self.strict })
    }

    fn launch(&self, blueprint: Blueprint, naming: Naming) -> Result<(Launch, Lab), Refusal> {
        let place = if self.docker { Place::Docker } else { Place::Namespaces };
        Ok(Launch::start(blueprint, place, naming, |words| remark(words))?)
    }
}

pub(super) fn run(args: &Run) -> Outcome {
    let blueprint = args.start.blueprint()?;
    let name = blueprint.name.clone();
    let (launch, lab) = args.start.launch(blueprint, Naming::Number)?;
    if launch.lab.name != name {
        remark(format_args!("another lab is called {name}, so this one is {}", launch.lab.name));
    }
    let plan = Plan { name, ..lab.plan.clone() };
    let mut story = Story::to_stdout();
    if args.step {
        story = story.stepping();
    }
    if args.verbose {
        story = story.in_full();
    }
    let verdict = scenario::run(&plan, &mut LiveBackend::release(lab)?, &mut story)?;
    if args.keep {
        remark(format_args!("the lab is still up; end with `coretree lab down {}`", launch.lab.name));
        launch.keep()?;
    }
    Ok(match verdict {
        scenario::Verdict::Passed => Verdict::Passed,
        scenario::Verdict::Failed(_) => Verdict::Failed,
    })
}

pub(super) fn up(args: &Start) -> Done {
    let blueprint = args.blueprint()?;
    RunningLab::ensure_free(&blueprint.name)?;
    let (launch, mut lab) = args.launch(blueprint, Naming::Refuse)?;
    lab.release()?;
    let RunningLab { name, place } = launch.lab.clone();
    launch.keep()?;
    let impaired = lab.plan.link_ids().map(|link| (link, lab.plan[link].impairment)).collect();
    let links = show::links(&lab.plan, &Status { impaired, ..Status::default() });
    print_line(format_args!("{name} is up, in {place}\n\n{links}"))?;
    remark(format_args!(
        "\ntry `coretree lab show`, `exec`, `link`, `kill` and `capture`; end with `coretree lab down {name}`"
    ));
    Ok(())
}

pub(super) fn down(args: &Down) -> Done {
    let mut labs = running_labs()?;
    let typed = args.name.as_ref().or(args.lab.as_ref()).filter(|name| !args.all && !name.is_empty());
    let name = typed.map(|typed| match labs.iter().any(|lab| lab.name.eq_ignore_ascii_case(typed)) {
        true => typed.clone(),
        false => blueprint(Path::new(typed)).map_or(typed.clone(), |blueprint| blueprint.name),
    });
    if args.docker {
        crate::lab::docker::lab_names()?;
        labs.retain(|lab| lab.place == Place::Docker);
    }
    let names = labs.iter().map(|lab| lab.name.as_str()).collect::<Vec<_>>().join(", ");
    labs.retain(|lab| name.as_ref().is_none_or(|name| lab.name.eq_ignore_ascii_case(name)));
    match (name, labs.len()) {
        (Some(name), 0) if !names.is_empty() => remark(format_args!("{name} is not up, only {names}")),
        (_, 0) => remark("no lab is up"),
        (None, 2..) if !args.all => {
            return Err(Refusal(format!("several labs are up ({names}); name one, or give --all")));
        }
        _ => {}
    }
    for lab in labs {
        take_down(&lab)?;
        print_line(format_args!("{} is down", lab.name))?;
    }
    Ok(())
}

pub(super) fn list(args: &List) -> Done {
    let plans: Vec<_> = shipped()
        .iter()
        .map(|lab| Plan::parse(lab.yaml).map(|plan| (lab.name, plan)))
        .collect::<Result<_, _>>()?;
    let running = running_labs()?;
    if args.json {
        let row = |(name, plan): &(_, Plan)| {
            let (routers, hosts) = (plan.routers.len(), plan.hosts.len());
            serde_json::json!({ "name": name, "description": plan.description, "routers": routers, "hosts": hosts })
        };
        let shipped: Vec<_> = plans.iter().map(row).collect();
        print_line(format_args!("{:#}", serde_json::json!({ "shipped": shipped, "running": running })))?;
        return Ok(());
    }
    let row = |(name, plan): &(&str, Plan)| {
        [
            name.to_string(),
            plan.routers.len().to_string(),
            plan.hosts.len().to_string(),
            plan.description.clone(),
        ]
    };
    let shipped = table(["LAB", "ROUTERS", "HOSTS", "SHOWS"], plans.iter().map(row), "no lab is shipped");
    let running = running.iter().map(|lab| [lab.name.clone(), lab.place.to_string()]);
    print_line(format_args!("{shipped}\n\n{}", table(["UP NOW", "IN"], running, "no lab is up")))?;
    Ok(())
}
