"""The figures of the published studies, from the files as they were downloaded."""

import pytest

import epitwin

pytestmark = pytest.mark.filterwarnings("ignore::epitwin.ResultWarning")

POPULATIONS = {"Italy": 59_550_000, "Germany": 83_240_000, "Turkey": 84_340_000}


@pytest.fixture
def who(shared_data):
    return shared_data / "who/who_DE_IT_TR_2021-09-20.csv"


def values(fit):
    return {name: each["value"] for name, each in fit["parameters"].items()}


@pytest.mark.parametrize(
    ("place", "days", "r", "c"),
    [
        ("Italy", "1:34", 0.197006, -12.57846),
        ("Italy", "35:235", 0.003734, -6.04979),
        ("Italy", "1:235", 0.014260, -7.74711),
        ("Italy", "1:574", 0.009635, -7.06261),
        ("Germany", "1:38", 0.202193, -13.52155),
        ("Germany", "39:229", 0.004152, -6.57702),
        ("Germany", "1:229", 0.016235, -8.47815),
        ("Germany", "1:563", 0.010052, -7.65825),
        ("Turkey", "1:29", 0.210503, -12.48085),
        ("Turkey", "30:132", 0.008772, -6.97660),
        ("Turkey", "1:132", 0.030221, -8.94746),
        ("Turkey", "1:551", 0.010197, -7.22734),
    ],
)
def test_exponential(who, place, days, r, c):
    fit = epitwin.fit("exponential", who, place=place, population=POPULATIONS[place], days=days)
    assert values(fit.summary)["r"] == pytest.approx(r, abs=1e-6)
    assert values(fit.summary)["c"] == pytest.approx(c, abs=1e-5)


def test_italy_has_a_wave_for_each_hump_of_daily_cases(who):
    """They were highest in March 2020, November 2020, March 2021 and August 2021."""
    waves = epitwin.waves(who, place="Italy").summary["waves"]
    humps = ["2020-03-21", "2020-11-13", "2021-03-13", "2021-08-21"]
    assert all(w["start"] < day < w["end"] for w, day in zip(waves, humps, strict=True))


def test_italys_waves(who):
    first, second, *later = epitwin.waves(who, place="Italy").summary["waves"]
    assert first["start"] == "2020-02-23" and first["end"] > "2020-06"
    assert "2020-07-01" <= second["start"] <= "2020-10-31"
    assert len(later) <= 4


def test_the_studys_own_fragments_make_two_waves(who):
    first, second = epitwin.waves(who, place="Italy", breaks=[35, 236]).summary["waves"]
    assert [each["r"] for each in first["fragments"]] == pytest.approx(
        [0.197006, 0.003734], abs=1e-6
    )
    assert second["start"] == "2020-10-15"


def test_indias_rates(shared_data):
    fit = epitwin.fit(
        "rates",
        shared_data / "india/state_wise_daily.csv",
        place=["Gujarat", "MH"],
        population=[60.44e6, 112.37e6],
        from_date="2020-03-14",
        to_date="2020-06-11",
    )
    gujarat, maharashtra = (list(values(each).values()) for each in fit.summary["fits"])
    assert gujarat == pytest.approx([0.168816, 0.047180, 0.083542, 0.062437], abs=1e-6)
    assert maharashtra == pytest.approx([0.133662, 0.030747, 0.078396, 0.039862], abs=1e-6)


def test_boarding_school(shared_data):
    fit = epitwin.fit(
        "sir",
        shared_data / "boarding_school/influenza_england_1978_school.csv",
        population=763,
        overrides={"compartments.I": 1},
        first_day=1,
        free="beta,gamma",
        match="I=in_bed",
    )
    assert values(fit.summary) == pytest.approx({"beta": 1.6692, "gamma": 0.44345}, rel=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "r2", "expected"),
    [
        ("Italy", 0.99715, [0.1963, 0.00477, 8.50e4, 1915]),
        ("Germany", 0.99922, [0.2245, 0.00564, 3.01e5, 920]),
        ("Turkey", 0.99234, [0.3220, 0.00720, 5.64e5, 169]),
    ],
)
def test_crowd(who, place, r2, expected):
    fit = epitwin.fit(
        "crowd",
        who,
        place=place,
        population=POPULATIONS[place],
        start_at=100,
        days="1:200",
        free="a,k3,q,I",
        match="I+R=cumulative",
    )
    assert round(fit.summary["r2"], 5) >= r2
    assert list(values(fit.summary).values()) == pytest.approx(
        expected, rel=0.06
    )  # the minimum is flat


@pytest.mark.slow
def test_an_unknown_that_is_hardly_seen_does_not_narrow_the_others_intervals(shared_data):
    """Freeing R as well can only widen the profile of each other unknown."""
    school = shared_data / "boarding_school/influenza_england_1978_school.csv"
    options = {"population": 763, "overrides": {"I": 1}, "first_day": 1, "match": "I=in_bed"}
    fewer, more = (
        epitwin.fit("sir", school, free=free, **options).summary["parameters"]["beta"]
        for free in ("beta,gamma,I", "beta,gamma,I,R")
    )
    assert more["value"] - more["low"] > 0.5 * (fewer["value"] - fewer["low"])


@pytest.mark.slow
def test_a_narrow_curved_valley_is_followed_to_its_end(who):
    """SciPy, with beta − gamma as an unknown, finds a mean squared error of 666,239."""
    italy = {"place": "Italy", "population": POPULATIONS["Italy"], "days": "1:43"}
    assert epitwin.fit("sir", who, free="beta,gamma,I", **italy).summary["mse"] < 667_000


def test_a_built_ins_own_population_is_not_used_silently(who):
    fit = epitwin.fit("sir", who, place="Italy", days="1:30", free="beta,I")
    assert any("own population of 100,000" in each for each in fit.warnings)


def test_with_gamma_fixed_the_interval_of_r0_is_that_of_beta(shared_data):
    (weekly,) = shared_data.glob("who/*weekly*.csv")
    italy = {"place": "Italy", "population": 59e6, "from_date": "2020-09-01", "first_day": 7}
    how = {"match": "rho*incidence=new", "likelihood": "negative-binomial", "starts": 1}
    rates = {"gamma": 0.2, "beta": 0.3}
    found = epitwin.fit(
        "sir", weekly, to_date="2020-12-06", free="beta,I,rho", overrides=rates, **italy, **how
    ).summary
    beta = found["parameters"]["beta"]
    assert found["r0"] == pytest.approx({key: beta[key] / 0.2 for key in beta}, rel=1e-3)
