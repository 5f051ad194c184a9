"""The commands that make, run and inspect one study."""

import json
from pathlib import Path
from typing import Annotated

import typer

import rollcast
from rollcast.cli.options import AcceptSolverChange, ConfigFile, Folder, Out, Set, out_folder
from rollcast.cli.printing import say, say_estimate, say_findings, say_remarks, say_result
from rollcast.platforms import quoted
from rollcast.report.text import angle, duration

_LISTED = 10


def init(
    path: Annotated[Path, typer.Argument(help="A new file, or a folder.")] = Path("study.toml"),
    mesh: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from this hull: STL, OBJ or GDF.")
    ] = None,
    example_hull: Annotated[
        bool, typer.Option("--example-hull", help="Start from a copy of the example hull.")
    ] = False,
    z_axis: Annotated[str | None, typer.Option(metavar="up|down", help="Where the mesh's z points.")] = None,
    mesh_unit: Annotated[
        str | None, typer.Option(metavar="m|mm|cm|ft", help="The mesh's unit of length.")
    ] = None,
    draught: Annotated[
        float | None, typer.Option(help="In m, from the mesh's lowest point. Default: a guess.")
    ] = None,
    gm: Annotated[float | None, typer.Option(help="The metacentric height in m. Default: a guess.")] = None,
) -> None:
    """Write an example config for you to edit."""
    from rollcast.commands.init import write_first_config

    written, remarks = write_first_config(
        path, mesh, example_hull, z_axis=z_axis, mesh_unit=mesh_unit, draught=draught, gm=gm
    )
    name = quoted(str(written))
    if mesh is None and not example_hull:
        say(f"Wrote {written}. Edit it, then try it with: rollcast check {name}")
        return
    say_remarks(remarks)
    say(f"Wrote {written}. Edit it. Then look at the hull, and find how often it rolls past the threshold:")
    say(f"  rollcast ship {name}\n  rollcast run {name}")


def ship(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Report on a built-in or learned ship.

    It shows the ship's particulars, its stability, a roll decay, and its roll in regular waves.
    """
    say_findings(rollcast.ship(config, out_folder(out, config, "-ship"), overrides))


def check(
    config: ConfigFile,
    overrides: Set = None,
    try_solver: Annotated[
        bool, typer.Option("--solver/--no-solver", help="Whether to try the solver.")
    ] = True,
) -> None:
    """Check a config, and try its solver on one short episode."""
    facts = rollcast.check(config, overrides, try_solver=try_solver, progress=True)
    sea_text = ""
    if sea := facts.get("sea"):
        sea_text = (
            f"The sea has a significant wave height Hs of {sea['hs']:.2f} m and a peak period Tp of {sea['tp']:.1f} s.\n"
            f"It lasts {duration(sea['duration'])} and contains {facts['groups']:,} wave groups."
        )
        say(sea_text)
        say(f"The threshold is {angle(facts['config']['target']['threshold'])}.")
        if limit := facts["config"]["target"].get("lateral_acceleration"):
            say(f"The limit on the lateral acceleration is {limit:.3g} m/s².")
        say(f"The solver will simulate about {duration(facts['simulated_seconds'])} of sea.")
    if trial := facts.get("trial"):
        say(
            f"In a test run, the solver simulated {duration(trial['seconds'])} of sea in "
            f"{duration(trial['wall_seconds'])}. The largest roll was {angle(trial['peak'])}."
            + ("" if trial["gave_trace"] else " The solver did not return the roll against time.")
        )
        if trial["columns"]:
            say(f"The solver also returned these columns: {', '.join(trial['columns'])}.")
        if trial["wall_seconds"] > 2:  # a shorter time is mostly that of starting the solver
            say(
                f"At that speed, the study will take about {duration(facts['expected_wall_seconds'])}, "
                f"with runs.parallel = {facts['config']['runs']['parallel']}."
            )
    say_remarks(facts, sea_text)
    say(f"{config} is OK.")


def calibrate(config: ConfigFile, out: Out = None, overrides: Set = None) -> None:
    """Measure a tank's waves, to correct them in later runs.

    The solver runs once, with a wave gauge and no hull. Give the same command again to resume.
    """
    found = rollcast.calibrate(config, out_folder(out, config, "-calibration"), overrides)
    say(
        f"In {duration(found['seconds'])} of sea, the gauge measured {found['height_ratio']:.1%} of the wave height "
        f"that was asked for. The correlation of the measured and the requested waves is {found['correlation']:.2f}."
    )
    say_remarks(found)
    say(f"To use it, write under [solver]: calibration = {json.dumps(found['file'], ensure_ascii=False)}")


def run(
    config: ConfigFile,
    out: Out = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Find how often the ship rolls past the threshold in one sea.

    Give the same command again to resume the study. No solver run is repeated.
    """
    folder = out_folder(out, config)
    say_result(
        rollcast.run(config, folder, overrides, accept_solver_change=accept_solver_change, progress=True)
    )


def status(folder: Folder) -> None:
    """Show a study's runs, crashes, cost and current estimate."""
    facts = rollcast.status(folder)
    say(f"{facts['name']}: {facts['sampler']}" + (f", budget {facts['budget']:,}" if facts["budget"] else ""))
    say(f"Driver: {facts['driver'] or 'not running'}")
    say(f"Runs: {facts['done']:,} done, {facts['failed']:,} failed, {len(facts['pending']):,} pending")
    for run in facts["pending"][:_LISTED]:
        say(f"  run {run['run']}: {run['stage']} ({run['folder']})")
    if failures := facts["failed_attempts"]:
        say(f"Failed attempts: {len(failures):,}. The latest:")
        for failure in failures[-_LISTED:]:
            say(f"  run {failure['run']}, attempt {failure['attempt']}: {failure['reason']}")
    say(
        f"The solver has simulated {duration(facts['simulated_seconds'])} of sea, which took it "
        f"{duration(facts['solver_wall_seconds'])}."
    )
    if facts["estimate"]:
        say(f"This estimate is from {facts['estimate']['results']:,} results.")
        say_estimate(facts["estimate"])
    elif facts["sampler"] not in ("form", "long-term", "polar"):
        say("There is no estimate yet.")


def ask(
    config: ConfigFile,
    out: Out = None,
    count: Annotated[
        int | None,
        typer.Option("--count", "-n", help="How many runs should wait for a result. Default: runs.parallel."),
    ] = None,
    overrides: Set = None,
    accept_solver_change: AcceptSolverChange = False,
) -> None:
    """Write the next episodes, for runs made by hand."""
    folders = rollcast.ask(
        config, out_folder(out, config), overrides, count=count, accept_solver_change=accept_solver_change
    )
    for folder in folders:
        say(str(folder))
    advice = (
        "Put each run's result in its folder, then use rollcast tell."
        if folders
        else "The study is complete."
    )
    say(advice, error=True)


def tell(
    folder: Folder,
    run: Annotated[
        int | None, typer.Option(help="One run's number. Default: all that have a result.")
    ] = None,
    file: Annotated[Path | None, typer.Option(help="That run's table of time and roll.")] = None,
    peak: Annotated[
        str | None, typer.Option(help='That run\'s largest |roll| in its group, as in "35 deg".')
    ] = None,
    failed: Annotated[
        str | None, typer.Option(metavar="REASON", help="Record that run as failed, for this reason.")
    ] = None,
) -> None:
    """Store the results of runs made by hand."""
    say_result(rollcast.tell(folder, run, file=file, peak=peak, failed=failed))


def report(folder: Folder) -> None:
    """Write a report again, without running the solver."""
    say(f"Report: {rollcast.write_report(folder).report}")
