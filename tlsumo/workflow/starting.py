"""Search onward from a plan: it stands in for the given programs, as what the search must beat."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from tlsumo.core.errors import InputError
from tlsumo.core.network import Network
from tlsumo.core.options import OptimizeOptions
from tlsumo.core.plan import Plan, Program
from tlsumo.core.scenario import Scenario
from tlsumo.methods.job import Job
from tlsumo.methods.masters import with_masters
from tlsumo.search.retiming.moves import given_timing
from tlsumo.signals import breach as rule
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.changes import changes_from_given
from tlsumo.signals.checking import plan_breaches, running_signals, unexamined
from tlsumo.signals.coordination import required_pairs
from tlsumo.signals.design import plan_of
from tlsumo.signals.rules import Rules
from tlsumo.store.plan_files import is_schedule, load_plan
from tlsumo.store.rule_file import rules_of
from tlsumo.sumo.netfile import read_network
from tlsumo.sumo.planfile import plan_xml
from tlsumo.sumo.scratch import scratch_folder

_CYCLE_RULES = rule.COORDINATION, rule.CYCLE_STEP


def differing(network: Network, programs: Mapping[str, Program]) -> dict[str, Program]:
    """Those of these programs that differ from the given ones."""
    return {
        name: own
        for name, own in programs.items()
        if replace(own, changes=()) != network.signals[name].whole_program
    }


@dataclass(frozen=True, slots=True)
class Start:
    name: str
    given: Scenario
    scenario: Scenario
    """The same, with the start's programs loaded after its own."""
    programs: Mapping[str, Program]
    rules: Rules

    def _breaches(self, programs: Mapping[str, Program], job: Job) -> list[SignalBreach]:
        """Against the given programs. The search sees to cycles, and the start's is the user's."""
        found = plan_breaches(self.given.network, Plan(programs), job.rules)
        return [own for own in found if own.rule not in _CYCLE_RULES]

    def _require_lawful(self, programs: Mapping[str, Program], job: Job) -> None:
        for breach in self._breaches(programs, job):
            raise InputError(
                f"{self.name}: the start breaks the rules in a way that the search cannot mend. "
                f"{breach}. Mend it, choose --rules that allow it, or keep it as it is with "
                f"--lock {breach.signal}."
            )

    def binding(self, job: Job) -> Job:
        """The job, told of the signals at which the start may not stay.

        Some rules ask only for what the standing program gives. The search would never put back
        what the start has taken away of that, so such a start is refused.
        """
        templates = job.retimable
        broken = {own.signal for own in self._breaches(self.programs, job)} & templates.keys()
        tightest = {n: given_timing(templates[n], templates[n].min_cycle) for n in sorted(broken)}
        self._require_lawful(plan_of(tightest).programs, job)
        return replace(job, in_breach=job.in_breach | broken)

    def warnings(self, job: Job) -> list[str]:
        """Of the start's programs that the search cannot change. An unsafe one is refused."""
        network = self.given.network
        kept = {name for name in self.programs if name in job.left_running}
        found = [own for own in self._breaches(self.programs, job) if own.signal in kept]
        doubts = unexamined(network, running_signals(network, Plan(self.programs)))
        faults = [str(own) for own in found if own.unsafe]
        faults += [f"{n} cannot be examined, as {doubts[n]}" for n in sorted(kept & doubts.keys())]
        if faults:
            raise InputError(
                f"{self.name}: a signal that is not to be retimed may be unsafe. {faults[0]}. "
                "Mend the start, or drop that lock."
            )
        return [f"A signal that stays as the start has it breaks a rule. {own}" for own in found]

    def completed(self, job: Job, plan: Plan) -> Plan:
        """A plan of the search, with the start's programs at the signals that it leaves alone."""
        self._require_lawful(plan.programs, job)
        staying = self.programs.keys() - plan.programs.keys()
        signals = self.given.network.signals
        programs = with_masters(job, {**self.programs, **plan.programs}, staying)
        return Plan(
            {
                name: replace(programs[name], changes=changes_from_given(signal, programs[name]))
                for name, signal in signals.items()
                if name in programs
            }
        )


def read_start(scenario: Scenario, path: Path) -> Plan:
    if is_schedule(path):
        raise InputError(f"{path}: is a schedule. Give --start the folder of one of its periods.")
    return load_plan(scenario, path)


@contextmanager
def started(scenario: Scenario, options: OptimizeOptions, plan: Plan) -> Iterator[Start]:
    """The start of a search. Its scenario has a file that lasts only as long as the block."""
    name, given = str(options.start), scenario.network
    programs = differing(given, plan.programs)
    for signal in (own for own in programs if given.signals[own].has_schedule):
        raise InputError(
            f"{name}: the scenario switches the programs of signal {signal} by the time of day, so "
            "a search cannot go on from another. Leave that signal out of the start."
        )
    with scratch_folder() as scratch:
        file = scratch / "start.add.xml"
        file.write_bytes(plan_xml(given, Plan(programs)))
        files = *scenario.additional_files, file
        loaded = read_network(scenario.net_file, files, scenario.run_begin).signals
        signals = {
            n: replace(loaded[n], uncounted=own.uncounted) if n in programs else own
            for n, own in given.signals.items()
        }
        network = replace(given, signals=signals)
        rules = rules_of(options, given, network)
        rules = replace(rules, tied=tuple(required_pairs(given, rules)))
        own = replace(scenario, network=network, additional_files=files)
        yield Start(name, scenario, own, programs, rules)
