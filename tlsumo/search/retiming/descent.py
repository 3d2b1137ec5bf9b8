"""Improve a design one signal, or one group of signals, at a time.

Every pass judges on fresh samples, so that no luck with one sample's traffic can be kept.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random

from tlsumo.search.retiming import moves
from tlsumo.search.retiming.areas import grow, ties_among
from tlsumo.search.retiming.control.choosing import variation_of
from tlsumo.search.retiming.isolated import Catalogues, nearest_of
from tlsumo.signals.design import Area, Design, Evaluator, Timing
from tlsumo.signals.grouping import Coordination

MOVES_A_COMPARISON = 12
COMPARISONS_A_VISIT = 3
LARGEST_GROUP = 8
_GROUP_SHARE = 0.25  # of the visits to single signals
_CONTROL_SHARES = (0.4, 0.7)  # of the moves at a signal with a cycle, and at one that runs free
_CHECKS_A_PASS = 8  # runs of the whole, each of which can overrule what the areas found
_TRACES_A_WAVE = 5  # runs of the whole, while offsets are laid out


class Descent:
    def __init__(
        self,
        evaluator: Evaluator,
        catalogues: Catalogues,
        coordination: Coordination,
        random: Random,
        actuates: bool = False,
    ) -> None:
        """Only the signals that have a catalogue are changed. If it `actuates`, they may change
        between fixed time and the kinds of control that their equipment allows.
        """
        self._actuates, self._coordination = actuates, coordination
        self._evaluator, self._catalogues = evaluator, catalogues
        self._budget, self._random = evaluator.budget, random
        self._ties = ties_among(evaluator.coupling, catalogues)

    def coordinate(self, start: Design, blocks: Sequence[list[str]] = ()) -> Design:
        """Choose offsets outwards from a locked or the busiest signal, as a green wave is laid out.

        The signals of a block are shifted together. By default each signal is one.
        """
        block_of = {name: block for block in blocks or [[n] for n in self._ties] for name in block}
        design, order = dict(start), dict[str, None]()
        busiest = sorted(self._ties, key=lambda name: -sum(self._ties[name].values()))
        for name in sorted(busiest, key=lambda name: not design[name].template.locked_offset):
            order |= dict.fromkeys(grow(self._ties, name, len(design), order))
        leaders = list(dict.fromkeys(block_of[name][0] for name in order))
        self._evaluator.draw_samples(2)
        for place, leader in enumerate(leaders):
            if self._budget.late:
                break
            if place % max(2, len(leaders) // _TRACES_A_WAVE) == 0:
                self._evaluator.trace_traffic(design)
            block = block_of[leader]
            cycle = max(design[name].cycle for name in block)
            shifts = [
                {name: moves.shifted(design[name], cycle * i // 9) for name in block}
                for i in range(1, 9)
            ]
            if not all(design[name].is_free for name in block):
                design.update(self._evaluator.around(design, block).take_best(shifts))
        return design

    def combine(
        self, designs: Sequence[Design], areas: Sequence[list[str]], samples: int
    ) -> Design:
        """The first design, with each area taken from whichever design serves it best."""
        design = dict(designs[0])
        self._evaluator.draw_samples(samples)
        cost = self._evaluator.trace_traffic(design)
        for area in () if self._budget.late else areas:
            rivals = ({name: rival[name] for name in area} for rival in designs[1:])
            self._take_best(design, self._evaluator.around(design, area), rivals)
        return design if self._evaluator.trace_traffic(design) < cost else designs[0]

    def improve(self, start: Design, evaluations: float, samples: int) -> Design:
        """Make passes over all signals until this many evaluations are spent."""
        design, stop = start, self._budget.spent + evaluations
        while self._budget.spent < stop and not self._budget.late:
            design = self.one_pass(design, samples, stop)
        return design

    def one_pass(self, design: Design, samples: int, stop: float = math.inf) -> Design:
        visits = [[name] for name in self._ties]
        visits += [self._group() for _ in range(round(_GROUP_SHARE * len(visits)))]
        visits += self._whole_groups()
        self._random.shuffle(visits)
        self._evaluator.draw_samples(samples)
        cost = self._evaluator.trace_traffic(design)
        share = max(3, -(-len(visits) // _CHECKS_A_PASS))
        for first in range(0, len(visits), share):
            trial = dict(design)
            for group in visits[first : first + share]:
                if self._budget.spent < stop and not self._budget.late:
                    self._visit(trial, group)
            if trial != design and (after := self._evaluator.trace_traffic(trial, cost)) <= cost:
                design, cost = trial, after
        return design

    def _whole_groups(self) -> Iterator[list[str]]:
        """The coordination groups that can change their cycle, which they do only as a whole."""
        for group in self._coordination.groups:
            names = [name for name in group.signals if name in self._ties]
            if len(names) > 1 and len(group.cycles) > 1:
                yield names

    def _group(self) -> list[str]:
        seed = self._random.choice(list(self._ties))
        if self._random.random() < 0.3:
            return grow(self._ties, seed, 3 * LARGEST_GROUP, set())
        barred = set(self._random.sample(list(self._ties[seed]), min(1, len(self._ties[seed]))))
        return grow(self._ties, seed, self._random.randint(2, LARGEST_GROUP), barred)

    def _visit(self, design: dict[str, Timing], group: list[str]) -> None:
        area = self._evaluator.around(design, group)
        propose: Callable[[Design, list[str]], Design] = (
            self._move_group if len(group) > 1 else self._move_signal
        )
        for _ in range(COMPARISONS_A_VISIT if len(group) == 1 else 1):
            self._take_best(
                design, area, (propose(design, group) for _ in range(MOVES_A_COMPARISON))
            )

    def _take_best(self, design: dict[str, Timing], area: Area, proposed: Iterable[Design]) -> None:
        proposed = (move for move in proposed if self._coordination.allows(design, move))
        distinct = {tuple(m.values()): m for m in proposed if any(design[n] != m[n] for n in m)}
        design.update(area.take_best(list(distinct.values())))

    def _seconds(self, most: int) -> int:
        """Mostly a second or two, sometimes many."""
        return int(max(most, 2) ** self._random.random() + 0.3)

    def _signed(self, most: int) -> int:
        return self._random.choice((-1, 1)) * self._seconds(most)

    def _other_cycle(self, cycles: Sequence[int], cycle: int, most: int) -> int:
        """One of these cycles, up to `most` seconds away, or else the next on either side."""
        wanted = cycle + self._signed(most)
        beyond = [own for own in cycles if (own - cycle) * (wanted - cycle) > 0]
        return nearest_of(beyond or [cycle], wanted)

    def _move_group(self, design: Design, group: list[str]) -> Design:
        leader = max(group, key=lambda name: design[name].cycle)
        longest, group_of = design[leader].cycle, self._coordination.group_of
        members = {other for name in group for other in group_of[name].signals if other in design}
        if self._random.random() < 0.6 or not members.issubset(group):
            shift = self._signed(longest // 2)
            return {name: moves.shifted(design[name], shift) for name in group}
        cycles = group_of[leader].cycles
        if any(2 * design[name].cycle == longest for name in group):
            cycles = tuple(own for own in cycles if own % 2 == 0)
        cycle = self._other_cycle(cycles, longest, 10)
        return {
            name: moves.stretched(timing, timing.cycle * cycle // longest)
            for name in group
            if longest % (timing := design[name]).cycle == 0
        }

    def _move_signal(self, design: Design, group: list[str]) -> Design:
        name, draw = group[0], self._random.random()
        timing = design[name]
        if (self._actuates or timing.control) and self._random.random() < _CONTROL_SHARES[
            timing.is_free
        ]:
            changed = variation_of(timing).varied(timing, self._random)
        elif draw < 0.42 and len(timing.greens) > 1:
            changed = self._resplit(timing)
        elif draw < 0.67:
            changed = moves.shifted(timing, self._signed(timing.cycle // 2))
        elif draw < 0.77 and timing.greens:
            is_alone = self._coordination.group_of[name].is_alone
            changed = self._lengthen(timing) if is_alone else self._resplit(timing)
        elif draw < 0.88:
            own = self._catalogues[name]
            template = self._random.choice(
                variation_of(timing).sequences(timing, own.templates, own.best)
            )
            changed = self._resplit(moves.resequenced(timing, template), chance=0.4)
        else:
            changed = self._from_catalogue(design, name)
        return {name: changed}

    def _resplit(self, timing: Timing, chance: float = 1.0) -> Timing:
        if len(timing.greens) < 2 or self._random.random() > chance:
            return timing
        stages = range(len(timing.greens))
        spare = [i for i in stages if timing.greens[i] > timing.template.min_greens[i]] or [0]
        giver = self._random.choice(spare)
        taker = self._random.choice([i for i in stages if i != giver])
        greens = moves.transfer(timing, giver, taker, self._seconds(timing.cycle // 5))
        return moves.with_greens(timing, greens, self._random.choice(stages))

    def _lengthen(self, timing: Timing) -> Timing:
        """Another cycle for a signal that is tied to no other."""
        template = timing.template
        cycles = self._coordination.group_of[template.signal].cycles
        cycle = template.nearest_cycle(self._other_cycle(cycles, timing.cycle, 12))
        stage = self._random.randrange(len(timing.greens))
        green = timing.greens[stage] + cycle - timing.cycle
        if (
            self._random.random() < 0.5
            or not template.min_greens[stage] <= green <= template.max_greens[stage]
        ):
            changed = moves.stretched(timing, cycle)
        else:
            changed = timing._replace(
                greens=(*timing.greens[:stage], green, *timing.greens[stage + 1 :])
            )
        return moves.shifted(changed, self._random.randrange(cycle))

    def _from_catalogue(self, design: Design, name: str) -> Timing:
        """A timing that is good alone, in step with a neighbour or with a cycle of its own."""
        catalogue, timing = self._catalogues[name], design[name]
        if catalogue.free and (self._actuates or timing.control) and self._random.random() < 0.3:
            return self._random.choice(catalogue.free).timing
        neighbours = [other for other in self._evaluator.coupling[name] if other in design]
        cycle = design[self._random.choice([name, *neighbours])].cycle
        cycle = self._random.choice([cycle, cycle, cycle // 2, 2 * cycle, 0])
        entries = catalogue.at(cycle) or [e for e in catalogue.entries if not e.timing.is_free][:4]
        chosen = entries[int(len(entries) * self._random.random() ** 2)].timing
        if self._random.random() < 0.5 and timing.template.nearest_cycle(cycle) == cycle:
            chosen = moves.stretched(timing, cycle)
        chosen = variation_of(timing).settings_for(timing, chosen)
        if chosen.cycle == timing.cycle:
            return moves.aligned(chosen, timing)
        return moves.shifted(chosen, self._random.randrange(chosen.cycle))
