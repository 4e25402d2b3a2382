"""`--runs-from`: every layout gives the runs that were written, or a message."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import epitwin
from epitwin.cli import cli
from tests.outside import DAYS, long_table, ode

MANY = long_table(160)
TABLE = MANY[MANY["run"] < 40]
TITLES = '"BehaviorSpace results (NetLogo 6.4.0)"\n"flu.nlogo"\n"runs"\n"01/02/2024"\n'
TITLES += '"min-pxcor","max-pxcor"\n"-5","5"\n'
NETLOGO = {"S": "count turtles with [well?]", "I": "count turtles with [ill?]", "R": "past"}


def read(source, scenario=None, **options):
    return epitwin.compare(scenario or ode(), runs_from=source, **options)


def assert_the_table(result, table=TABLE):
    np.testing.assert_array_equal(result.frame[["S", "I", "R"]], table[["S", "I", "R"]])


def test_our_own_runs_give_the_verdict_and_figures_of_the_original():
    changes = {"I": 2, "population": 5000}
    first = epitwin.compare("sir", 60, 1, overrides=changes, out="first")
    for source in ("first/runs.parquet", "first", first.frame):
        again = read(source, "sir", overrides=changes)
        for key in ("verdict", "curves", "delay", "quantities", "takeoff", "counted"):
            assert again.summary[key] == first.summary[key]
    assert again.plot().to_png() == first.plot().to_png()
    with pytest.raises(epitwin.InputError, match="would replace this input"):
        read("first/runs.parquet", "sir", out="first", force=True)


def test_the_right_ode_agrees_and_a_fifth_less_transmission_differs():
    assert (read(MANY).verdict, read(MANY, ode(beta=0.32)).verdict) == ("agrees", "differs")


@pytest.mark.slow
def test_free_recovers_the_rates_on_one_half_and_judges_on_the_other():
    table = long_table(120)
    result = read(table, ode(beta=0.25, gamma=0.1), free="beta,gamma")
    assert (result.verdict, result.summary["counted"], result.summary["fitted_to"]) == (
        "agrees",
        60,
        60,
    )
    for name, true in (("beta", 0.4), ("gamma", 0.2)):
        found = result.summary["fitted"][name]
        assert 0.95 * true < found["low"] < true < found["high"] < 1.05 * true
    odd = table[table["run"] % 2 == 1].groupby("step")["I"].mean()
    np.testing.assert_allclose(result.bands["I_mean"], odd)
    table.loc[table["run"] % 2 == 1, ["S", "I", "R"]] = long_table(120, beta=0.5)[["S", "I", "R"]]
    spoilt = read(table, ode(beta=0.25, gamma=0.1), free="beta,gamma")
    assert (spoilt.verdict, spoilt.summary["fitted"]) == ("differs", result.summary["fitted"])


def test_free_is_not_misled_by_random_delays():
    """A fit to the plain mean of runs from one case gives a beta some 10% too low."""
    found = epitwin.compare(
        "sir", 400, 1, overrides={"I": 1, "population": 20_000}, free="beta,gamma"
    )
    assert found.summary["fitted"]["beta"]["value"] == pytest.approx(0.1428, rel=0.02)


def test_free_says_what_the_runs_do_not_pin_down():
    changes = {
        "parameters": {"beta": 0.2, "gamma": 0.2, "k": 1.5},
        "transitions.0.rate": "beta * k",
    }
    with pytest.warns(epitwin.ResultWarning, match="do not pin down beta and k"):
        read(TABLE, overrides=changes, free="beta,k,gamma")
    with pytest.raises(epitwin.InputError, match="no such parameter"):
        read(TABLE, free="bta")


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_a_table_in_any_row_order(ending):
    few = TABLE[TABLE["run"] < 12]
    write = {"csv": "to_csv", "xlsx": "to_excel", "parquet": "to_parquet"}[ending]
    getattr(few.sample(frac=1, random_state=1), write)(f"runs.{ending}", index=False)
    result = read(f"runs.{ending}")
    assert_the_table(result, few)
    assert "the run is run, the time is step" in " ".join(result.sentences())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mark", "encoding", "flaw"),
    [(",", "utf-8", ""), (";", "utf-16", ""), (",", "utf-8", "header"), (",", "utf-8", "note")],
)
def test_a_large_file_is_read_as_a_small_one_is(mark, encoding, flaw):
    large = pd.concat([TABLE.assign(run=TABLE["run"] + 40 * k) for k in range(30)])
    lines = ["My runs", "", *large.to_csv(index=False, sep=mark).splitlines()]
    lines.insert(40_000, {"": "", "header": lines[2], "note": "# restarted"}[flaw])
    Path("large.csv").write_text("\r\n".join(lines), encoding=encoding, newline="")
    assert_the_table(read("large.csv"), large)


@pytest.mark.parametrize("titles", ["", TITLES])
@pytest.mark.parametrize("layout", ["table", "spreadsheet", "old spreadsheet"])
def test_behaviour_space(layout, titles):
    table = TABLE[TABLE["run"] < 6]
    named = table.rename(columns=NETLOGO | {"run": "[run number]", "step": "[step]"})
    named.insert(1, "spread", np.where(table["run"] < 4, 0.4, 0.5))
    text = named.to_csv(index=False, quoting=1)
    if layout != "table":
        names = [*["[step]"] * (layout == "spreadsheet"), *NETLOGO.values()]
        runs = [each[names].to_numpy() for _, each in named.groupby("[run number]")]
        rows = [
            ["[run number]", *np.repeat(range(6), len(names))],
            [
                "spread",
                *(c for run in range(6) for c in [0.4 + 0.1 * (run > 3), *[""] * (len(names) - 1)]),
            ],
            ["[total steps]", *[DAYS] * 6 * len(names)],
            [],
            ["[all run data]", *names * 6],
            *(["", *row] for row in np.hstack(runs)),
        ]
        text = "\n".join(
            ",".join(f'"{cell}"' if cell != "" else "" for cell in row) for row in rows
        )
    Path("space.csv").write_text(titles + text)
    with pytest.raises(epitwin.InputError, match="2 different settings: spread=0.4, spread=0.5"):
        read("space.csv", reporters=NETLOGO)
    assert_the_table(
        read("space.csv", reporters=NETLOGO, where="spread=0.40"), table[table["run"] < 4]
    )
    with pytest.raises(epitwin.InputError, match="spread is 0.4, 0.5"):
        read("space.csv", reporters=NETLOGO, where={"spread": 0.6})


def test_a_file_a_run_with_dates_and_a_rate_called_incidence():
    Path("runs").mkdir()
    for run, each in TABLE[TABLE["run"] < 11].groupby("run"):
        dated = each.drop(columns=["run", "step"]).assign(incidence=each["I"] / 4000)
        dated.assign(date=pd.date_range("2020-02-20", periods=DAYS + 1)).to_csv(f"runs/{run}.csv")
    for source in ("runs", "runs/*.csv", [f"runs/{run}.csv" for run in range(11)]):
        assert_the_table(result := read(source), TABLE[TABLE["run"] < 11])
    assert result.frame["incidence"].max() > 100


def test_rows_for_each_agent_and_settings_that_share_run_numbers():
    assert_the_table(read(pd.concat([TABLE.assign(AgentID=k) for k in range(3)])))
    both = pd.concat([TABLE.assign(beta=0.4), long_table(beta=0.5).assign(beta=0.5)])
    with pytest.raises(epitwin.InputError, match="--where beta=0.4"):
        read(both)
    assert_the_table(read(both, where={"beta": 0.4}))


def test_options_overrule_the_columns_and_the_result_repeats_from_its_folder(monkeypatch):
    odd = TABLE.rename(columns={"run": "world", "step": "clock"})
    first = read(odd, run_column="world", time_column="clock", out="it")
    assert_the_table(first)
    monkeypatch.chdir("it")
    line = [*shlex.split(first.summary["repeat"])[1:], "--out", "again"]
    assert CliRunner().invoke(cli, line).exit_code == 0
    assert epitwin.read("again").summary["curves"] == first.summary["curves"]


def test_runs_that_stop_early():
    table = long_table(days=150)
    stopped = table[table.groupby("run")["I"].shift(fill_value=1) > 0]
    result = read(stopped, ode(days=150))
    assert_the_table(result, table)
    assert "stop early keep their last counts" in " ".join(result.sentences())
    cut = read(MANY[MANY["step"] <= 30])
    assert (len(cut.ode), cut.verdict) == (31, "agrees")
    with pytest.warns(epitwin.ResultWarning, match="still infectious"):
        read(TABLE[(TABLE["step"] <= 30) | (TABLE["run"] > 3)])


def test_weekly_records_are_not_taken_for_days():
    weekly = MANY[MANY["step"] % 7 == 0].assign(step=lambda table: table["step"] // 7)
    assert read(weekly, overrides={"agents.step": 7}).verdict == "agrees"
    assert read(weekly).verdict == "differs"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE[TABLE["step"] == DAYS], "only the final values"),
        (TABLE[TABLE["run"] == 0], "a single run"),
        (TABLE.drop(columns="R"), "no reporter 'R'. Those there are: run, step, S, I"),
        (TABLE.assign(S=TABLE["S"] / 4000, I=TABLE["I"] / 4000, R=TABLE["R"] / 4000), "shares"),
        (TABLE.assign(R=TABLE["R"] // 2), "run 0, day 1: the counts do not add up"),
        (TABLE.assign(I=TABLE["I"].where(TABLE.index != 80)), "run 1, day 9: I is empty"),
        (TABLE.assign(I=TABLE["I"].astype(str).where(TABLE.index != 80, "many")), "'many'"),
        (TABLE.drop(columns="run"), "comes more than once.*--run-column"),
        (TABLE.assign(step=TABLE["step"] + 2000), "may be a year"),
        (TABLE.assign(S=TABLE["S"] + 1000 * (TABLE["run"] > 5)), "from 4,000 to 5,000 people"),
        (TABLE.assign(run=TABLE["run"].where(TABLE.index != 80)), "run of that row is not known"),
        (TABLE.drop(index=71), "run 1: it starts later"),
    ],
)
def test_what_cannot_be_judged_gets_its_cause(table, message):
    table.to_csv("runs.csv", index=False)
    with pytest.raises(epitwin.InputError, match=message):
        read("runs.csv")


def test_explain_takes_files_too():
    summary = epitwin.explain(ode(beta=0.32), 50, 1, runs_from=TABLE).summary
    assert (summary["runs"], summary["blamed"]["total"]) == (40, ["behaviour"])


def test_published_files(shared_data):
    folder, ties = shared_data / "runs", "S=Susceptible,I=Infected,R=Resistant"
    with pytest.raises(
        epitwin.InputError, match="virus_spread_chance=0.05, virus_spread_chance=0.1"
    ):
        read(folder / "mesa_batch_run.csv", reporters=ties)
    result = read(folder / "mesa_batch_run.csv", reporters=ties, where="virus_spread_chance=0.1")
    theirs = pd.read_csv(folder / "mesa_batch_run.csv").query("virus_spread_chance == 0.1")
    np.testing.assert_allclose(
        result.bands["I_mean"][:61], theirs.groupby("Step")["Infected"].mean()
    )
    flu = "S=rest,I=count people with [infected?],R=count people with [recovered?]"
    with pytest.raises(epitwin.InputError, match="only the final values"):
        read(folder / "flu_city_vaccine_coverage_tutorial.csv", reporters=flu)
    starsim = "S=sir_n_susceptible,I=sir_n_infected,R=sir_n_recovered+cum_deaths"
    with pytest.raises(epitwin.InputError, match="a single run"):
        read(folder / "starsim_to_df.csv", reporters=starsim)
    for layout in ("table", "spreadsheet"):
        with pytest.raises(epitwin.InputError, match="3 different settings: param1=1, param1=2"):
            read(
                folder / f"testMultipleMetrics-{layout}.csv",
                reporters="S=rest,I=counter,R=counter / 2",
            )


@pytest.mark.parametrize(("name", "every"), [("week", 7), ("Time (days)", 1), ("time_days", 1)])
def test_a_unit_in_the_heading_is_honoured(name, every):
    table = MANY[MANY["step"] % every == 0]
    table = table.assign(**{name: table["step"] // every}).drop(columns="step")
    assert read(table.sample(frac=1, random_state=1)).verdict == "agrees"


def test_hourly_records():
    hourly = TABLE.loc[TABLE.index.repeat(24)].assign(step=lambda t: t.groupby("run").cumcount())
    stamps = pd.Timestamp("2020-03-01") + pd.to_timedelta(hourly["step"], "h")
    assert_the_table(read(hourly.assign(date=stamps).drop(columns="step")))
    assert_the_table(read(hourly.rename(columns={"step": "hour"})))
    with pytest.raises(epitwin.InputError, match="days by step, and 70"):
        read(hourly.assign(time=hourly["step"] / 24))
    with pytest.raises(epitwin.InputError, match="--time-column 'clock'"):
        read(TABLE.rename(columns={"step": "clock"}))


def test_counts_stand_between_events():
    times = np.cumsum([0, *np.random.default_rng(1).exponential(2, 30)])
    runs = [
        pd.DataFrame({"time": times * k, "S": 3970, "I": range(30, -1, -1), "R": range(31)})
        for k in (1, 1.1)
    ]
    result = read(runs)
    assert result.frame.loc[0, "R"].tolist() == [(times[1:] <= d).sum() for d in range(DAYS + 1)]
    assert not result.warnings


def test_records_too_far_apart_for_the_epidemic_are_judged_on_their_own_days():
    quick = long_table(60, beta=1.2)
    with pytest.warns(epitwin.ResultWarning, match="too far apart"):
        result = read(quick[quick["step"] % 7 == 0], ode(beta=1.2))
    assert result.verdict == "agrees"
    assert all(each["day"] % 7 == 0 for each in result.summary["curves"].values())


def test_the_rest_is_not_taken_of_the_wrong_number():
    with pytest.raises(epitwin.InputError, match="population=4000"):
        read(TABLE.assign(population=4000), ode(population=9000), reporters="S=rest")
    with pytest.raises(epitwin.InputError, match="shares"):
        read(TABLE.assign(I=TABLE["I"] / 40, R=TABLE["R"] / 40), reporters="S=rest")


def test_settings_that_hide():
    policy = TABLE.assign(policy=np.where(TABLE["run"] < 9, None, "open"), days=70)
    with pytest.raises(epitwin.InputError, match="--where policy=NA"):
        read(policy)
    assert read(policy, where="policy=NA").summary["runs"] == 9
    with pytest.raises(epitwin.InputError, match="days=50, days=90"):
        read(TABLE.assign(days=np.where(TABLE["run"] < 9, 50, 90)))
    with pytest.warns(epitwin.ResultWarning, match="from 80 to 800 cases"):
        read([TABLE, long_table(9, first=800)])
    for run, each in TABLE[TABLE["run"] < 6].groupby("run"):
        each.to_csv(f"beta0.{run % 2}_run{run // 2}.csv", index=False)
    with pytest.warns(epitwin.ResultWarning, match="names differ"):
        read("beta*.csv")
