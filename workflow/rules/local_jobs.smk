# Keep the cost of starting local jobs below that of their work.

import atexit
import gc
import subprocess
import threading

from pseudofsr.project.locations import SCRIPT_COPIES

# A job with any of these attributes must be started by Snakemake itself.
SURROUNDINGS = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")


def spare_the_collector():
    """Snakemake's imports live to the end, yet Python would visit them often, and again at exit."""
    gc.freeze()
    atexit.register(gc.freeze)


def fork_local_jobs():
    """Fork local jobs from one process that has done their imports.

    Snakemake has no hook for this. If its private parts have changed, jobs start as usual.
    """
    from snakemake import script

    as_usual = getattr(getattr(script, "PythonScript", None), "execute_script", None)
    if sys.platform != "linux" or as_usual is None:
        return
    from pseudofsr.project.fork_server import ForkServer

    server = ForkServer()
    atexit.register(server.close)

    def execute_script(job, file, *others, **options):
        try:
            is_plain = job.threads == 1 and not any(getattr(job, key) for key in SURROUNDINGS)
            is_ours = Path(job.local_path).parent == SCRIPT_COPIES.absolute()
            name, temporary = job.rulename, job.resources.get("tmpdir")
        except (AttributeError, AssertionError):
            is_plain = is_ours = False
        if not (is_plain and is_ours):
            return as_usual(job, file, *others, **options)
        if code := server.run(file, name, {"TMPDIR": temporary} if temporary else {}):
            raise subprocess.CalledProcessError(code, f"{sys.executable} {file}")

    script.PythonScript.execute_script = execute_script


def keep_one_timer():
    """Keep Snakemake's scheduler from growing busier with every finished job.

    Each of its passes starts a timer for another pass, so after n jobs it makes n passes a second.
    If its private parts have changed, it schedules as usual.
    """
    try:
        from snakemake.scheduling.job_scheduler import JobScheduler

        as_usual, timers = JobScheduler._schedule_reevalutation, []
    except (ImportError, AttributeError):
        return

    def wake_later(scheduler, delay):
        if not hasattr(scheduler, "_open_jobs"):
            return as_usual(scheduler, delay)
        if timers:
            timers.pop().cancel()
        timers.append(threading.Timer(delay, scheduler._open_jobs.release))
        timers[0].daemon = True  # or the end of a run would wait for it
        timers[0].start()

    JobScheduler._schedule_reevalutation = wake_later


# Not in `onstart`, which would replace that of a workflow that includes this one.
if getattr(workflow, "is_main_process", False):
    spare_the_collector()
    fork_local_jobs()
    keep_one_timer()
