"""Hold a plan, or the given programs, against a rule set. No traffic is simulated."""

from dataclasses import replace
from pathlib import Path

from tlsumo.core.network import Network
from tlsumo.core.options import DEFAULT_RULES, OWN_RULES
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import Scenario
from tlsumo.core.schedule import Replayable, Schedule
from tlsumo.signals.checking import breaches_at, defects, unexamined, with_lane_partners
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import has_own_limits
from tlsumo.signals.rules import SIMULATION, Rules, RuleSet
from tlsumo.store import plan_files
from tlsumo.store.audit import Audit
from tlsumo.store.rule_file import built_in, load_rule_set
from tlsumo.sumo.runs import require_loadable, running_network
from tlsumo.sumo.staging import planned_programs


def _in_full(rule_set: RuleSet, network: Network) -> RuleSet:
    """The rules with nothing left to the given programs."""
    if has_own_limits(network) and rule_set == load_rule_set(OWN_RULES, network):
        return built_in(rule_set.base)
    own = {name: replace(figures, absolute=True) for name, figures in rule_set.signals.items()}
    return replace(rule_set, figures=replace(rule_set.figures, absolute=True), signals=own)


def _planned(scenario: Scenario, plan: Replayable) -> set[str]:
    """The signals that a plan answers for. It must fit, and SUMO must load it."""
    network = scenario.network
    if isinstance(plan, Schedule) or not all(map(_surely_loads, plan.programs.values())):
        require_loadable(scenario, plan)
    names = planned_programs(network, plan.file)[0] if isinstance(plan, Schedule) else plan.programs
    return with_lane_partners(network, names)


def _surely_loads(program: Program) -> bool:
    has_jumps = any("next" in dict(phase.attributes) for phase in program.phases)
    return not parse(program).decides and not has_jumps


def audit(scenario: Scenario, plan: Replayable | None, rule_set: RuleSet) -> Audit:
    """Check every signal as it would run, by every way through its programs and its schedule."""
    network = scenario.network
    programs = plan or Plan()
    planned, running = _planned(scenario, programs), running_network(scenario, programs).signals
    unchecked = unexamined(network, running)
    breaches = breaches_at(network, running, network.signals, Rules(rule_set))
    advice = []
    if plan is None:
        below = breaches_at(network, running, network.signals, Rules(_in_full(rule_set, network)))
        known = {(found.signal, found.rule, found.movement) for found in breaches}
        advice = [own for own in below if (own.signal, own.rule, own.movement) not in known]
    return Audit(
        rule_set,
        len(network.signals) - len(unchecked),
        tuple(sorted(dict.fromkeys(breaches), key=lambda found: not found.unsafe)),
        tuple(advice),
        tuple(defects(network, Plan({name: own.program for name, own in running.items()}))),
        unchecked,
        frozenset(planned),
    )


def for_a_street(rule_set: RuleSet) -> RuleSet:
    """The rules to show a plan against. One for simulation is shown what a street would ask."""
    return built_in(DEFAULT_RULES) if rule_set.name == SIMULATION else rule_set


def rules_for_plan(scenario: Scenario, source: Path | None, asked: str | None) -> RuleSet:
    """The rule set asked for, else the one that the plan was made under, else the default."""
    if asked is not None:
        return load_rule_set(asked, scenario.network)
    recorded = source and plan_files.recorded_rules(source)
    if recorded:
        return for_a_street(recorded.rule_set)
    return load_rule_set(OWN_RULES, scenario.network)
