"""Runs on a Dask cluster, which each test starts for itself on the loopback interface."""

import contextlib
import importlib.util
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path

import psutil
import pytest
from run.watching import (
    ending_of,
    environment,
    has_linked_kernels,
    held_workers,
    let_go,
    staged,
    wait_for,
    wait_until_gone,
)
from support import path_of, rules_file, run, spawn

import gfred.run.workers.cluster
from gfred.engines.elimination import runner
from gfred.engines.survey.widening import SurveyFellShort
from gfred.run.sampling import in_order
from gfred.run.workers.cluster import _failures_named

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("distributed"), reason="needs the extra `distributed`")
KITE = path_of("kite")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """A scheduler and its workers, which share no cache with the command."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        self.port = free_port()
        self.address = f"tcp://127.0.0.1:{self.port}"
        self.scheduler = self._started("Scheduler at", "scheduler", "--port", str(self.port))

    def new_worker(self):
        return self._started("Registered to", "worker", self.address, "--nthreads", "1", "--no-nanny")

    def _started(self, sign_of_life, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        log = self.folder / f"{len(list(self.folder.glob('*.log')))}.log"
        with log.open("w") as file:
            options = {"cwd": self.folder, "stderr": file, "env": environment(GFRED_CACHE=os.devnull)}
            process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], **options)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        wait_for(lambda: sign_of_life in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return psutil.Process(process.pid)


@pytest.fixture
def cluster(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    """What the program `host` has seen."""
    folder = tmp_path_factory.mktemp("host")
    line = [sys.executable, "-c", "from run import host; host.main()", path_of("bubble")]
    options = {"cwd": folder, "env": environment(GFRED_CACHE=str(folder)), "timeout": 300}
    result = subprocess.run(line, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_the_logs_of_the_host_program_are_as_before_after_a_run_and_after_a_failure(host):
    after_success, after_failure = host["logs"]
    assert list(after_success.values()) == list(after_failure.values()) == [[logging.INFO, True]] * 4


def test_one_process_serves_all_tasks_of_a_dask_thread_and_ends_with_the_run(host):
    """The start of a process costs more than most sectors do."""
    processes = host["processes"]
    first, *others = processes["used"]
    assert others == [first] * 5
    assert first != processes["host"]
    assert processes["left"] == []


def test_the_survey_and_the_elimination_run_on_the_cluster(cluster, monkeypatch):
    arguments = ["apply", KITE, "2,1,1,1,-2", "--engine", "elimination", "-o", "-", "-j1"]
    expected = run(*arguments).stdout
    shutil.rmtree(os.environ["GFRED_CACHE"])
    cluster.new_worker()
    monkeypatch.setattr(runner, "_BEFORE_WORKERS", -1)
    sent, submit = set(), gfred.run.workers.cluster._submit

    def watched(client, function, *given):
        sent.update(job.name for task in given for job in getattr(task, "jobs", ()))
        return submit(client, function, *given)

    monkeypatch.setattr(gfred.run.workers.cluster, "_submit", watched)
    assert run(*arguments, "--scheduler", cluster.address).stdout == expected
    assert sent == {"count", "search"}


@pytest.mark.slow
def test_points_run_on_the_cluster(cluster, monkeypatch):
    Path("points.csv").write_text("s,m1,m2\n" + "".join(f"{n}/7,{n**3},-3\n" for n in range(1, 41)))
    run("record", path_of("bubble"), "3,2", "-j1", "-o", "bubble.rec")
    cluster.new_worker()
    monkeypatch.setattr("gfred.blackbox.points.runs._LONG_WORK", 0)
    monkeypatch.setattr("gfred.run.sampling._CHUNK_WORK", 0)  # so that each set of lanes is a task
    sent, submit = [], gfred.run.workers.cluster._submit
    monkeypatch.setattr(gfred.run.workers.cluster, "_submit", lambda *given: sent.append(1) or submit(*given))
    for options in ["--series", 0], ["--at", "d=7/3", "--prime", 2**50 - 27]:
        arguments = ["apply", "bubble.rec", "--points", "points.csv", *options, "-o", "-", "-j1"]
        sent.clear()
        assert run(*arguments, "--scheduler", cluster.address).stdout == run(*arguments).stdout
        assert len(sent) > 2


def test_workers_are_counted_as_they_come_and_go(host):
    assert host["shares"] == [1, 3, 2]


def test_workers_that_come_in_the_midst_of_a_batch_get_tasks():
    started = []

    def futures():
        for number in range(40):
            started.append(Future())
            started[-1].set_result(number)
            yield started[-1]

    workers = 1
    results = in_order(futures(), lambda: workers)
    assert next(results) == 0
    for_one = len(started)
    workers = 5
    assert next(results) == 1
    assert len(started) - 1 == 5 * for_one
    assert list(results) == list(range(2, 40))


@pytest.mark.parametrize("blow", [signal.SIGKILL, pytest.param(signal.SIGTERM, marks=pytest.mark.slow)])
def test_a_lost_dask_worker_leaves_no_process_and_the_result_has_the_same_bytes(cluster, blow, monkeypatch):
    first = cluster.new_worker()
    with staged("hold", "reduce", KITE, "--scheduler", cluster.address, "-o", "rules.json", "-q") as command:
        (worker,) = held_workers(1)
        assert psutil.Process(command.pid).children() == []
        children = first.children(recursive=True)
        assert worker in children
        first.send_signal(blow)
        wait_until_gone(children)
        let_go()
        cluster.new_worker()
        assert ending_of(command) == (0, [])
    monkeypatch.setenv("GFRED_CACHE", "another")
    assert Path("rules.json").read_text() == run("reduce", KITE, "-j1", "-o", "-").stdout


@pytest.mark.slow
@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_work_on_a_cluster_ends_with_its_command(cluster, blow):
    dask_worker = cluster.new_worker()
    with staged("hold", "reduce", KITE, "--scheduler", cluster.address) as command:
        workers = held_workers(1)
        command.send_signal(blow)
        wait_until_gone(workers)
        assert "Traceback" not in "".join(ending_of(command)[1])
    assert dask_worker.status() != psutil.STATUS_ZOMBIE


def test_a_scheduler_that_is_killed_amid_the_sectors_gives_one_message(cluster):
    cluster.new_worker()
    with staged("hold", "reduce", KITE, "--scheduler", cluster.address, "-q") as command:
        workers = held_workers(1)
        cluster.scheduler.kill()
        status, (message,) = ending_of(command)
    assert status == 3
    assert message.startswith("gfred: error: --scheduler: the cluster failed")
    wait_until_gone(workers)


@pytest.mark.slow
def test_a_scheduler_that_is_killed_while_samples_wait_gives_one_message(cluster):
    target = [path_of("sunset"), "1,1,1,-12,-12", "--at", "m1=1,m2=2", "--engine", "elimination"]
    with staged("nothing", "apply", *target, "--scheduler", cluster.address) as command:
        assert "waiting for workers" in command.stderr.readline()
        cluster.scheduler.kill()
        status, (message,) = ending_of(command)
    assert status == 3
    assert message.startswith("gfred: error: --scheduler: the cluster failed")


@pytest.mark.slow
def test_a_crash_on_a_cluster_is_a_crash(cluster):
    cluster.new_worker()
    with staged("abort", "reduce", KITE, "--scheduler", cluster.address, "-q") as command:
        status, (message,) = ending_of(command)
    assert status == 4
    assert "a worker crashed with an abort, at sector " in message


def test_samples_from_a_cluster_give_the_same_bytes(cluster):
    worker = cluster.new_worker()
    target = [rules_file("sunset"), "1,1,1,-12,-12", "--at", "m1=1,m2=2", "-o", "-"]
    assert not has_linked_kernels(worker.pid)
    assert spawn("apply", *target, "--scheduler", cluster.address).stdout == run("apply", *target).stdout
    assert has_linked_kernels(worker.pid)


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--series", 1, "--masters", "factorizing"]])
def test_elimination_on_two_dask_workers_gives_the_same_bytes(cluster, options):
    cluster.new_worker()
    cluster.new_worker()
    target = ["1,1,1,-12,-12", "--at", "m1=1,m2=2", "-o", "-", *options]
    on_cluster = spawn("apply", path_of("sunset"), *target, "--engine", "elimination", "--scheduler", cluster.address)
    assert on_cluster.stdout == run("apply", rules_file("sunset"), *target).stdout


@pytest.mark.parametrize("address", [pytest.param("tcp://127.0.0.1:{}", marks=pytest.mark.slow), "no://127.0.0.1:{}"])
def test_an_unreachable_scheduler(address):
    result = spawn("reduce", path_of("bubble"), "-q", "--scheduler", address.format(free_port()))
    (message,) = result.stderr.splitlines()
    assert (result.returncode, "cannot reach a scheduler" in message) == (2, True)


def test_a_tasks_own_error_comes_through():
    """A run that is told that its survey fell short starts again, so this must not pass for a fault of the cluster."""
    with pytest.raises(SurveyFellShort), _failures_named():
        raise SurveyFellShort("a relation is missing")
