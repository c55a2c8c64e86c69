import pytest

from greenwave._base import machine

GB = 10**9


@pytest.mark.parametrize(
    ("line", "folder", "limit", "none", "counter"),
    [
        ("0::/slurm/job_7/step_0", "", "memory.max", "max", "anon"),
        ("4:cpu,memory:/slurm/job_7/step_0", "memory", "memory.limit_in_bytes", 2**63, "total_rss"),
    ],
)
def test_the_limit_of_a_job_round_this_process_counts(
    tmp_path, monkeypatch, line, folder, limit, none, counter
):
    job = tmp_path / folder / "slurm" / "job_7"
    (job / "step_0").mkdir(parents=True)
    (job / "step_0" / limit).write_text(f"{none}\n")
    (job / limit).write_text(f"{100 * GB + GB // 10}\n")
    (job / "memory.stat").write_text(f"file 5\n{counter} {100 * GB}\n")
    (tmp_path / "own").write_text(f"9:name=systemd:/\n{line}\n")
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_CGROUP_ROOT", tmp_path)
    assert machine.require_memory("work", GB // 20, copies=8) == 2
    with pytest.raises(ValueError, match=r"0\.1 GB are free"):
        machine.require_memory("work", GB // 5)
