"""Sound plans, damaged at random. Whatever the monitor sees in SUMO, `check` has refused."""

from dataclasses import replace
from random import Random

import pytest

from tests.rings import eight_phases, loaded, wide_crossroads
from tlsumo.core.errors import InputError
from tlsumo.core.plan import Phase, Plan, Switch
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.design import Timing
from tlsumo.signals.monitor import short_crossings
from tlsumo.signals.retimable import given_templates
from tlsumo.signals.ring_templates import Splits, ring_templates
from tlsumo.signals.rules import Rules
from tlsumo.signals.safety import Requirements
from tlsumo.signals.schedules import switches
from tlsumo.signals.sequences import alternatives
from tlsumo.store.rule_file import built_in
from tlsumo.store.schedule_file import read_schedule
from tlsumo.sumo.planfile import plan_xml, schedule_xml
from tlsumo.sumo.reader import read_scenario
from tlsumo.sumo.runs import witness
from tlsumo.workflow.check import audit

STREET = Rules(built_in("street"))
END, PLANS, DAMAGES = 600, 2, 6
KINDS = "fixed", "gap", "rings", "fixed schedule", "gap schedule", "rings schedule"


def with_given(scenario, program):
    folder = scenario.config.parent
    path = folder / "given.add.xml"
    path.write_bytes(plan_xml(scenario.network, Plan({"c": program})))
    config = scenario.config.read_text()
    loading = '<additional-files value="given.add.xml"/></configuration>'
    (folder / "given.sumocfg").write_text(config.replace("</configuration>", loading))
    return read_scenario(folder / "given.sumocfg")


@pytest.fixture(scope="module")
def scenarios(tmp_path_factory):
    """By whether the given program has rings. Both have 2 s of red between crossing streams."""
    found = {}
    for has_rings in (False, True):
        folder = tmp_path_factory.mktemp("damage")
        scenario = loaded(folder, wide_crossroads(folder), 0.5, end=END)
        signal = scenario.network.signals["c"]
        phases = []
        for phase in signal.program.phases:
            all_red = Phase(2, "r" * len(phase.state))
            phases += [phase] if set(phase.state) - set("yr") else [phase, all_red]
        staged = replace(signal.program, phases=tuple(phases))
        found[has_rings] = with_given(scenario, eight_phases(signal) if has_rings else staged)
    return found


def sound_program(network, kind, random):
    in_schedule = "schedule" in kind
    if "rings" in kind:
        template = ring_templates(network, STREET)["c"]
        shares = tuple(random.random() for _ in template.pairs)
        swapped = tuple(random.random() < 0.5 for _ in template.pairs)
        control = Splits(not in_schedule and random.random() < 0.5, shares, swapped)
    else:
        first = given_templates(network, STREET)[0]["c"]
        template = random.choice(alternatives(network.signals["c"], first, STREET))
        is_free = not in_schedule and random.random() < 0.5
        control = Actuation(free=is_free, presence=True) if "gap" in kind else None
    template = template.for_schedule() if in_schedule else template
    greens = template.split(
        random.randrange(60, 101, 5), [random.random() for _ in template.stages]
    )
    return Timing(template, greens, random.randrange(60), control).program()


def sound_timetable(network, kind, random):
    times = (0, 220, 400) if "schedule" in kind else (0,)
    due = [(time, sound_program(network, kind, random)) for time in times]
    return switches(Requirements(network.signals["c"], STREET), due)


def changed(program, index, *phases):
    return replace(program, phases=(*program.phases[:index], *phases, *program.phases[index + 1 :]))


def with_attribute(program, index, **values):
    phase = program.phases[index]
    attributes = tuple({**dict(phase.attributes), **values}.items())
    return changed(program, index, replace(phase, attributes=attributes))


def some_phase(program, random, letters):
    fitting = [i for i, phase in enumerate(program.phases) if set(phase.state) & set(letters)]
    return random.choice(fitting or [0])


def drop_a_yellow(program, random):
    index = some_phase(program, random, "y")
    if program.kind == "NEMA":
        return with_attribute(program, random.randrange(8), yellow="0", red="5")
    state = program.phases[index].state.replace("y", random.choice("rG"))
    return changed(program, index, replace(program.phases[index], state=state))


def flip_a_letter(program, random):
    index, link = random.randrange(len(program.phases)), random.randrange(program.link_count)
    phase = program.phases[index]
    state = phase.state[:link] + random.choice("GGgr") + phase.state[link + 1 :]
    return changed(program, index, replace(phase, state=state))


def cut_a_time(program, random):
    index, seconds = random.randrange(len(program.phases)), random.randint(1, 2)
    phase = program.phases[index]
    if program.kind == "NEMA":
        longer = changed(program, index, replace(phase, max_duration=phase.max_duration + seconds))
        key, had = random.choice([("yellow", 3), ("red", 2)])
        return with_attribute(longer, index, **{key: str(had - seconds)})
    if program.kind == "actuated" and random.random() < 0.5:
        return changed(program, index, replace(phase, min_duration=seconds - 1, max_duration=60))
    return changed(program, index, Phase(seconds, phase.state))


def add_a_branch(program, random):
    if program.kind == "NEMA":
        parameters = dict(program.parameters)
        order = parameters["ring1"].split(",")
        order[0], order[2] = order[2], order[0]
        parameters["ring1"] = ",".join(order)
        return replace(program, parameters=tuple(parameters.items()))
    index, count = some_phase(program, random, "G"), len(program.phases)
    return with_attribute(program, index, next=f"{random.randrange(count)} {(index + 1) % count}")


def damaged(timetable, random):
    timetable, place = list(timetable), random.randrange(len(timetable))
    switch = timetable[place]
    if place and random.random() < 0.5:
        # A switch comes late, and any that it overtakes is left out.
        late = replace(switch, time=switch.time + random.randint(3, 30))
        return [*timetable[:place], late, *(own for own in timetable if own.time > late.time)]
    damage = random.choice([drop_a_yellow, flip_a_letter, cut_a_time, add_a_branch])
    timetable[place] = replace(switch, program=damage(switch.program, random))
    return timetable


def audited(scenario, timetable, path):
    """The timetable as a schedule, and what `check` says of it."""
    path.write_bytes(schedule_xml(scenario.network, {"c": timetable}))
    schedule = read_schedule(scenario, path)
    return schedule, audit(scenario, schedule, STREET.rule_set)


def monitored(scenario, schedule, seed):
    reading = witness(scenario, schedule, seed).evidence.reading
    crossings = short_crossings(scenario.network.signals["c"], STREET, [reading], [], 1.0)
    return [*reading.hazards, *crossings]


def findings(scenario, timetable, path, seed):
    """What `check` says, and then what the monitor sees."""
    schedule, checked = audited(scenario, timetable, path)
    return checked, monitored(scenario, schedule, seed)


@pytest.mark.parametrize("kind", KINDS)
def test_check_refuses_whatever_the_monitor_sees(scenarios, tmp_path, kind):
    scenario, random, caught = scenarios["rings" in kind], Random(kind), 0
    for seed in range(PLANS):
        sound = sound_timetable(scenario.network, kind, random)
        checked, seen = findings(scenario, sound, tmp_path / "sound.add.xml", seed)
        assert (checked.breaches, checked.unchecked, seen) == ((), {}, [])
        for _ in range(DAMAGES):
            try:
                schedule, checked = audited(scenario, damaged(sound, random), tmp_path / "x.xml")
            except InputError as error:
                assert "SUMO does not load it" in str(error)
                continue
            if caught >= PLANS and not checked.passes and (checked.hazards or checked.unsettled):
                continue  # Nothing that the monitor could see would contradict that.
            seen = monitored(scenario, schedule, seed)
            assert not (seen and checked.passes), seen[0]
            assert (
                checked.hazards or checked.unsettled or not any(found.unsafe for found in seen)
            ), seen[0]
            caught += bool(seen)
    assert caught >= PLANS


def test_sumo_cuts_a_resting_phase_short_and_no_plan_lets_it(scenarios, tmp_path):
    """Phase 2 may reach its maximum of 11 s just after phase 6 has followed phase 5."""
    scenario, path = scenarios[True], tmp_path / "plan.add.xml"
    template = ring_templates(scenario.network, STREET)["c"]
    ours = template.timed((37, 27), 0, Splits(True, (0.65, 0.7, 0.94, 0.85), (True, *[False] * 3)))
    assert findings(scenario, [Switch(0, ours)], path, 0)[1] == []
    parameters = tuple({**dict(ours.parameters), "minRecall": "2,6"}.items())
    checked, seen = findings(scenario, [Switch(0, replace(ours, parameters=parameters))], path, 0)
    assert [(found.rule, found.found_seconds) for found in seen] == [("minimum green", 1)]
    assert "phase 6" in [found.movement for found in checked.hazards]


def test_gap_control_that_starts_out_of_step_is_back_for_the_change_of_plan(scenarios, tmp_path):
    """The run begins in the main stage, so late that its minimum overruns its latest end."""
    scenario, path = scenarios[False], tmp_path / "plan.add.xml"
    needs = Requirements(scenario.network.signals["c"], STREET)
    template = given_templates(scenario.network, STREET)[0]["c"].for_schedule()
    greens = template.split(70, [1] * len(template.stages))
    first, second = (Timing(template, greens, at, Actuation()).program() for at in (0, 30))
    main = max(range(len(first.phases)), key=lambda index: first.phases[index].max_duration or 0)
    first = replace(first, offset=2 - float(dict(first.phases[main].attributes)["latestEnd"]))
    checked, seen = findings(scenario, switches(needs, [(0, first), (220, second)]), path, 0)
    assert (checked.passes, seen) == (True, [])
    hasty = changed(first, main, replace(first.phases[main], max_duration=40))
    checked, _ = findings(scenario, switches(needs, [(0, hasty), (220, second)]), path, 0)
    assert "out of step" in checked.unchecked["c"]
