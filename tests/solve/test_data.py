"""No run destroys or mixes data: its inputs, its own outputs, or those of another run."""

import base64
import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

import formats
import numpy as np
import pytest

MODEL = formats.layered(41, 21)
SURVEY = "-model model.npy -model_spacing 25 -receivers points.txt"


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    np.save(tmp_path / "model.npy", MODEL)
    (tmp_path / "points.txt").write_text("100 20\n")


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir() if path.is_file()}


@pytest.fixture
def start(build, tmp_path):
    """Starts a run, and reads its lines up to one that begins with `until`. With `-report gate` it then waits to end."""
    os.mkfifo(tmp_path / "gate")
    with contextlib.ExitStack() as stack:

        def start_run(options, until, **arguments):
            command = [build / "bin" / "shifttg-solve", *options.split()]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, **arguments))
            stack.callback(process.kill)
            assert any(line.startswith(until) for line in process.stdout)
            return process

        yield start_run


@pytest.mark.parametrize("program, options, cause", [
    pytest.param("solve", "-model m_5.npy -model_spacing 25 -frequency 4,5 -output m_{frequency}.npy", "m_5.npy for -output m_{",
                 marks=pytest.mark.smoke),
    ("solve", "-model header.rsf -receivers points.txt -receivers_output samples.dat", "an input, of the model header.rsf"),
    ("solve", "-options_file outer.opts -report inner.opts", "an input, of -options_file"),
    ("solve", "-model model.npy -output hard.npy", "an input, of -model"),
    ("solve", "-model model.npy -ksp_monitor :model.npy", "for -ksp_monitor would replace an input"),
    ("solve", "-pc_shifttg_sigma_map points.txt -report points.txt", "an input, of -pc_shifttg_sigma_map"),
    ("solve", f"{SURVEY} -frequency 3 -output u_{{source}}.npy -receivers_output u_0.npy", "u_0.npy is named for two outputs"),
    ("solve", "-output dangling.npy,./new.npy", "is named for two outputs"),
    ("solve", f"{SURVEY} -frequency 3,4 -receivers_output d.csv -report d.csv.journal", "of -report and the journal"),
    ("solve", "-model_extent 1000,500 -frequency 3,4 -output taken_{frequency}.npy", "taken_4.npy: Is a directory"),
    ("solve", f"-model_extent 1000,500 -frequency 3,3.0000000001 -output {'u' * 238}{{frequency}}.npy", "File name too long"),
    ("solve", "-output pipe.npy", "-output pipe.npy is a pipe"),
    ("solve", f"{SURVEY} -frequency 3 -receivers_output pipe.h5", "-receivers_output pipe.h5 is a pipe"),
    ("spectrum", "-model header.rsf -report samples.dat", "would replace an input"),
    ("lfa", "-output a.csv -sigma_c_output a.csv", "is named for two outputs"),
    ("train", "-samples_file map.json", "is named for two outputs"),
], ids=lambda value: value[:24])
def test_a_clash_is_refused_before_the_solve(tool, tmp_path, program, options, cause):
    formats.write(tmp_path, {"m_5.npy": formats.saved(np.save, MODEL), "samples.dat": MODEL.astype("<f4").tobytes(),
                             "header.rsf": b'n1=21 n2=41 in="samples.dat"', "outer.opts": b"-options_file inner.opts\n",
                             "inner.opts": b"-level 3\n"})
    os.link(tmp_path / "model.npy", tmp_path / "hard.npy")
    (tmp_path / "dangling.npy").symlink_to("new.npy")
    (tmp_path / "taken_4.npy").mkdir()
    os.mkfifo(tmp_path / "pipe.npy")
    os.mkfifo(tmp_path / "pipe.h5")
    before = contents(tmp_path)
    done = tool(program, *options.split(), status=1, ranks=2 if "m_5" in options else 1)
    assert done.stderr.count("error:") == 1 and cause in done.stderr and "unknowns" not in done.stdout
    assert contents(tmp_path) == before


def test_a_second_run_on_the_same_output_is_refused(start, tool, tmp_path):
    options = "-model model.npy -model_spacing 25 -output u_{frequency}.npy"
    first = start(f"{options} -frequency 3,4 -report gate", until="4 Hz")
    refused = tool("solve", *options.split(), "-frequency", "4,5", "-quality", 5, status=1, ranks=2)
    assert f"process {first.pid} on" in refused.stderr and "is writing u_4.npy" in refused.stderr
    assert "cannot be resumed" in tool("solve", *options.split(), "-frequency", "1,2").stderr
    assert (tmp_path / "u_{frequency}.npy.journal").exists()
    (tmp_path / "gate").read_text()
    assert first.wait() == 0
    assert set(contents(tmp_path)) == {"model.npy", "points.txt", *(f"u_{frequency}.npy" for frequency in (1, 2, 3, 4))}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGKILL])
def test_a_signal_during_output_leaves_no_part(start, tool, tmp_path, number):
    np.savetxt(tmp_path / "sources.txt", np.full((200, 2), 0.5))
    process = start("-level 7 -sources sources.txt -output u_{source}.vtu", until="k ",
                    preexec_fn=lambda: (signal.signal(signal.SIGHUP, signal.SIG_IGN),
                                        signal.signal(signal.SIGINT, signal.SIG_DFL)))
    process.send_signal(signal.SIGHUP)  # as under nohup
    while True:
        process.send_signal(signal.SIGSTOP)
        assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
        if list(tmp_path.glob("*.part*")):
            break
        process.send_signal(signal.SIGCONT)
        os.sched_yield()
    process.send_signal(number)
    process.send_signal(signal.SIGCONT)
    assert process.wait() == -number
    if number == signal.SIGKILL:
        tool("solve", "-level", 3, "-output", "u_next.vtu")
    assert all(re.fullmatch(r"u_\w+\.vtu|model\.npy|\w+\.txt|gate", path.name) for path in tmp_path.iterdir())


@pytest.mark.parametrize("output", ["-output u.h5", "-output u.npy", "-receivers many.txt -receivers_output u.h5"])
def test_a_write_that_fails_keeps_the_older_file(run, build, tmp_path, output):
    np.savetxt(tmp_path / "many.txt", np.full((900, 2), 0.5))
    (tmp_path / output.split()[-1]).write_text("earlier")
    before = contents(tmp_path)
    done = run("sh", "-c", f'ulimit -f 8; exec "$0" -level 5 {output}', build / "bin" / "shifttg-solve", cwd=tmp_path, status=1)
    assert done.stderr == f"shifttg-solve: error: cannot write {output.split()[-1]}: File too large\n"
    assert contents(tmp_path) == before


def test_a_journal_entry_is_tied_to_its_run(start, tool, tmp_path):
    options = f"{SURVEY} -receivers_output d.csv -output u_{{frequency}}.npy -frequency 3,4"
    journal, kept = tmp_path / "d.csv.journal", {}
    for other in ("-quality 5", ""):
        process = start(f"{options},5 {other} -report gate", until="5 Hz")
        process.kill()
        process.wait()
        kept[other] = journal.read_bytes()
    header, size = kept[""].index(b"\n") + 1, 136 + 16 + 16
    # Without field files, only its seal tells the other survey's entry.
    foreign = kept["-quality 5"][kept["-quality 5"].index(b"\n") + 1:][:size]
    journal.write_bytes(kept[""][:header] + foreign + kept[""][header + size:][:size])
    own = (tmp_path / "u_3.npy").read_bytes()
    tool("solve", "-model", "model.npy", "-model_spacing", 25, "-frequency", 3, "-quality", 5, "-output", "u_3.npy")
    assert "Resuming  4 Hz" in tool("solve", *options.split()).stdout
    # And an entry of its own is void once another run has written its fields.
    journal.write_bytes(kept[""])
    tool("solve", "-model", "model.npy", "-model_spacing", 25, "-frequency", 3, "-quality", 9, "-output", "u_3.npy")
    assert "Resuming  4 Hz" in tool("solve", *options.split()).stdout and (tmp_path / "u_3.npy").read_bytes() == own
    journal.write_bytes(kept["-quality 5"])
    assert "is of another survey" in tool("solve", *options.split()).stdout


@pytest.mark.parametrize("name, identity", [("model.npy", 18438490868172579133), ("model.nc", 4930243877268641415)])
def test_a_journal_of_format_1_resumes(tool, tmp_path, name, identity):
    """These bytes are from a run of the first release that was killed after 3 Hz."""
    entry = "AAAAAAAACEDJBAAAAAAAAFsAAAAAAAAABwAAAAAAAACy2tX9ob43PtyV6DDCOThA/9Et2bK87D735KNsbU6Gvy+lIm/QMrC/RHe5zXDBf84="
    header = f"shifttg survey journal, format 1, for {identity}\n"
    (tmp_path / "d.csv.journal").write_bytes(header.encode() + base64.b64decode(entry))
    (tmp_path / "u_3.npy").write_text("kept")
    if name == "model.nc":
        with pytest.importorskip("netCDF4").Dataset(tmp_path / name, "w") as file:
            dimensions = [file.createDimension(axis, size).name for axis, size in zip("xz", MODEL.shape)]
            file.createVariable("vp", "f8", dimensions)[:] = MODEL
    options = f"-model {name} -model_spacing 25 -receivers points.txt -receivers_output d.csv -output u_{{frequency}}.npy"
    assert "Resuming  3 Hz" in tool("solve", *options.split(), "-frequency", "3,4").stdout
    rows = (tmp_path / "d.csv").read_text().splitlines()
    assert len(rows) == 3 and rows[1] == "0,3,100,20,-0.010891775968490764,-0.0632753630949494"
    assert (tmp_path / "u_3.npy").read_text() == "kept"


def test_many_frequencies_are_not_written_again_and_again(start, tool, tmp_path):
    np.savetxt(tmp_path / "many.txt", np.random.default_rng(1).random((2000, 2)))
    options = "-model constant -model_extent 1,1 -velocity 1 -cells 2,2 -order 1"
    frequencies = ",".join(str(1 + step / 1000) for step in range(100))
    process = start(f"{options} -frequency {frequencies} -receivers many.txt -receivers_output d.csv -report gate",
                    until="1.099 Hz")
    written = int(re.search(r"wchar: (\d+)", Path(f"/proc/{process.pid}/io").read_text())[1])
    (tmp_path / "gate").read_text()
    assert process.wait() == 0 and len((tmp_path / "d.csv").read_text().splitlines()) == 1 + 100 * 2000
    assert written < 20 * (tmp_path / "d.csv").stat().st_size  # a version after each frequency would make it 50
    (tmp_path / "one.txt").write_text("0.5 0.5\n")
    streamed = tool("solve", *f"{options} -frequency 1,2,3 -receivers one.txt -receivers_output /dev/stdout".split())
    assert streamed.stdout.count("source,frequency") == 1
