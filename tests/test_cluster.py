"""Batches and training, on this machine and on Dask."""

import os
import subprocess
import sys

import pytest
import soundfile

from tests.clusters import dask_cluster
from tests.daemons import capd
from tests.speech import RATE, seconds
from tests.training.test_train import write_corpus

OPTIONS = ("--model", "en-gmm", "--format", "ctm")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask")) as dask:
        yield dask


@pytest.fixture(scope="module")
def archive(tmp_path_factory, clip):
    """Five recordings and a damaged one, captioned on this machine."""
    folder = tmp_path_factory.mktemp("archive")
    (folder / "in").mkdir()
    for number in range(5):
        soundfile.write(folder / "in" / f"{number}.wav", seconds(clip, 4 * number + 4, 4 * number), RATE)
    (folder / "in" / "bad.wav").write_bytes(b"RIFF\0\0\0\0WAVE" * 9)
    return folder, capd("transcribe", "in", "-o", "local", "--jobs", 2, *OPTIONS, cwd=folder, text=True)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_batch_goes_past_a_bad_file_and_gives_what_one_file_alone_gives(archive):
    folder, done = archive
    assert done.returncode == 1 and done.stderr.endswith("5 captioned, 0 done before, 1 failed: bad.wav\n")
    captions = contents(folder / "local")
    assert sorted(captions) == [f"{number}.ctm" for number in range(5)] and b"evening" in captions["0.ctm"]
    assert captions["4.ctm"] == capd("transcribe", folder / "in" / "4.wav", *OPTIONS).stdout


def test_a_second_run_skips_what_is_done_and_keeps_a_copy_of_what_it_replaces(archive, tmp_path):
    folder, _ = archive
    for name in ("0.ctm", "1.ctm"):
        (tmp_path / name).write_text("by hand")
    os.utime(tmp_path / "1.ctm", (0, 0))
    done = capd("transcribe", "in/0.wav", "in/1.wav", "-o", tmp_path, *OPTIONS, cwd=folder, text=True)
    assert (done.returncode, done.stderr) == (0, "1 captioned, 1 done before, 0 failed\n")
    fresh = contents(folder / "local")["1.ctm"]
    assert contents(tmp_path) == {"0.ctm": b"by hand", "1.ctm": fresh, "1.ctm~": b"by hand"}


def test_a_cluster_that_loses_a_worker_writes_the_same_captions(archive, dask):
    folder, local = archive
    with dask.losing_a_worker(at_job=2):
        spread = capd("transcribe", "in", "-o", "spread", "--scheduler", dask.address, *OPTIONS, cwd=folder, text=True)
        assert spread.returncode == 1 and spread.stderr.splitlines()[-1] == local.stderr.splitlines()[-1]
    assert contents(folder / "spread") == contents(folder / "local")


def test_a_cluster_that_loses_a_worker_trains_the_same_model(dask, tmp_path):
    command = ["train", write_corpus(tmp_path / "t.tsv", 70, seed=0), "--language", "sk", "--copies", 0]
    command += ["--mixtures", 2, "--rate", 8000]
    local = capd(*command, "-o", tmp_path / "local", text=True)
    assert local.returncode == 0, local.stderr
    with dask.losing_a_worker(at_job=15):
        spread = capd(*command, "-o", "spread", "--scheduler", dask.address, cwd=tmp_path, text=True)
        assert spread.returncode == 0, spread.stderr
    assert contents(tmp_path / "spread") == contents(tmp_path / "local")


def test_without_dask_the_error_names_the_extra(archive):
    without = "import sys; sys.modules['distributed'] = None; from capd.cli import main; main()"
    command = [sys.executable, "-c", without, "transcribe", "in", "--scheduler", "unused", *OPTIONS]
    done = subprocess.run(command, cwd=archive[0], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "'.[cluster]'" in done.stderr
