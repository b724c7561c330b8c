"""Doing a planned study: what is already done is kept, and each result is saved as it comes."""

import itertools
import shutil
import warnings
from contextlib import ExitStack, closing
from pathlib import Path

from femtonet.analysis.study import Study
from femtonet.errors import InputWarning
from femtonet.experiments.forecast import warn_of_a_small_disk
from femtonet.experiments.studies import workers
from femtonet.experiments.studies.tasks import Done, Task
from femtonet.files.documents import format_tag
from femtonet.logs import folder as files
from femtonet.logs import study_folder
from femtonet.logs.study_folder import Plan
from femtonet.simulation.engine import Progress


def conduct(
    plan: Plan, tasks: list[Task], out: Path | None, jobs: int | None, cluster: str | None, progress: Progress | None
) -> Study:
    with ExitStack() as cleanup:
        client = cleanup.enter_context(closing(workers.connect(cluster))) if cluster is not None else None
        folder = out or files.fresh_folder(f"{plan.name}-{plan.kind}")
        cleanup.enter_context(files.writing_to(folder))
        try:
            _adopt(folder, plan)
            distinct = {task.fingerprint: task for task in tasks}
            todo = [
                task for key, task in distinct.items() if study_folder.read_result(folder, key)["status"] != "complete"
            ]
            kept_bytes = sum(task.likely_bytes for task in todo if task.keep_run)
            warn_of_a_small_disk(max([kept_bytes, *(task.likely_bytes for task in todo)]), folder)
            scratch = folder / "unfinished"
            scratch.mkdir(exist_ok=True)
            cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            finished = workers.on_cluster(todo, client) if client else workers.locally(todo, jobs, scratch)
            cleanup.enter_context(closing(finished))
            tell = progress or (lambda done, total: None)
            tell(len(distinct) - len(todo), len(distinct))
            for count, (task, done) in enumerate(finished, len(distinct) - len(todo) + 1):
                _save(folder, task, done)
                tell(count, len(distinct))
            study = Study(folder)
            study_folder.write_tables(folder, study.results)
        except KeyboardInterrupt as interruption:
            interruption.add_note(f"The runs so far are in {folder}. Repeat the command with that folder to resume.")
            raise
    return study


def _adopt(folder: Path, plan: Plan) -> None:
    """Make the plan the folder's own. If that sets earlier results aside, their tables are kept."""
    outputs = [folder / name for name in (*study_folder.TABLES, files.REPORT)]
    if files.claim(folder, study_folder.MANIFEST, "study"):
        earlier = {run.fingerprint for run in study_folder.read_plan(folder).runs} - {
            run.fingerprint for run in plan.runs
        }
        if stale := [key for key in earlier if study_folder.read_result(folder, key)["status"] == "complete"]:
            attic = next(
                path for number in itertools.count(1) if not (path := folder / f"superseded-{number}").exists()
            )
            attic.mkdir()
            study_folder.write_tables(attic, Study(folder).results)
            message = f"{len(stale)} results in {folder} came from other inputs, plug-in code or package version"
            warnings.warn(f"{message}. They are not reused; their table is kept in {attic}", InputWarning, stacklevel=2)
    files.write_whole(
        folder / study_folder.MANIFEST, files.json_bytes({"format": format_tag("study"), **plan.model_dump()})
    )
    files.remove(outputs)
    (folder / "results").mkdir(exist_ok=True)


def _save(folder: Path, task: Task, done: Done) -> None:
    if done.folder or done.files:
        kept = folder / "runs" / f"{files.slug(task.label)}-{task.fingerprint[:8]}"
        shutil.rmtree(kept, ignore_errors=True)
        kept.parent.mkdir(exist_ok=True)
        if done.folder:
            done.folder.rename(kept)
        for name, content in done.files.items():
            (kept / name).parent.mkdir(parents=True, exist_ok=True)
            (kept / name).write_bytes(content)
        done.result["run"] = kept.relative_to(folder).as_posix()
    files.write_whole(study_folder.result_path(folder, task.fingerprint), files.json_bytes(done.result))
