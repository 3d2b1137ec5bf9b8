// Written by `python -m tests.editor.shapes` from the types in workflow/editing.

export interface Calls {
  state: { takes: undefined; gives: State };
  map: { takes: undefined; gives: MapView };
  look: { takes: Focus; gives: Look };
  preview: { takes: PreviewRequest; gives: Preview };
  change: { takes: ChangeRequest; gives: Changed };
  start: { takes: JobRequest; gives: State };
  cancel: { takes: CancelRequest; gives: State };
  proof: { takes: FiguresRequest; gives: ProofView };
  comparison: { takes: FiguresRequest; gives: ComparisonView };
}

export type Edit = SetOffset | MoveEdge | SetSplit | SetCycle | SetHalfCycle | SetOrder | SetSetting | SetRecall | SetFixedTime | PutBack | Mend;
export type Action = Apply | Undo | Redo | Lock | Keep | Restore | Forget | ChooseBaseline;
export type Job = Optimize | Prove | Compare | Watch | Save | Prepare;
export type JobName = "optimize" | "prove" | "compare" | "watch" | "save";
export type LockPart = "all" | "cycle" | "splits" | "offset";

export interface Problem {
  readonly code: "refused" | "outdated" | "taken" | "superseded" | "forbidden" | "malformed" | "fault";
  readonly words: string;
}

export interface State {
  readonly title: string;
  readonly folder: string;
  readonly rules: string;
  readonly length_unit: string;
  readonly unit_metres: number;
  readonly days: number;
  readonly notices: ReadonlyArray<string>;
  readonly cannot_watch: string | null;
  readonly revision: number;
  readonly undo: string | null;
  readonly redo: string | null;
  readonly periods: ReadonlyArray<PeriodState>;
  readonly baseline: string;
  readonly alternatives: ReadonlyArray<AlternativeState>;
  readonly proof: ProofState | null;
  readonly comparison: ProofState | null;
  readonly saves: ReadonlyArray<SaveState>;
  readonly jobs: ReadonlyArray<JobState>;
}

export interface PeriodState {
  readonly label: string;
  readonly is_open: boolean;
  readonly locks: ReadonlyArray<LockState>;
  readonly control: string;
  readonly priority: boolean | null;
  readonly model: number;
  readonly preparation: JobState | null;
}

export interface LockState {
  readonly signal: string;
  readonly parts: ReadonlyArray<"all" | "cycle" | "splits" | "offset">;
  readonly fixed: ReadonlyArray<"all" | "cycle" | "splits" | "offset">;
}

export interface JobState {
  readonly job: "optimize" | "prove" | "compare" | "watch" | "save" | "prepare";
  readonly number: number;
  readonly status: "running" | "cancelling" | "done" | "failed" | "cancelled";
  readonly fraction: number;
  readonly words: string;
  readonly notes: ReadonlyArray<string>;
}

export interface AlternativeState {
  readonly name: string;
  readonly title: string;
  readonly is_current: boolean;
  readonly can_forget: boolean;
}

export interface ProofState {
  readonly key: string;
  readonly stale: string | null;
}

export interface SaveState {
  readonly name: string;
  readonly is_current: boolean;
  readonly files: ReadonlyArray<string>;
}

export interface MapView {
  readonly box: readonly [number, number, number, number];
  readonly narrow: string;
  readonly wide: string;
  readonly tracks: string;
  readonly stops: string;
  readonly crossings: string;
  readonly labels: ReadonlyArray<MapLabel>;
  readonly label_height: number;
  readonly signals: ReadonlyArray<MapSignal>;
  readonly approaches: ReadonlyArray<MapApproach>;
  readonly streets: ReadonlyArray<MapStreet>;
}

export interface MapLabel {
  readonly text: string;
  readonly x: number;
  readonly y: number;
  readonly degrees: number;
}

export interface MapSignal {
  readonly id: string;
  readonly name: string;
  readonly x: number;
  readonly y: number;
}

export interface MapApproach {
  readonly id: string;
  readonly signal: string;
  readonly path: string;
  readonly storage: number | null;
}

export interface MapStreet {
  readonly name: string;
  readonly signals: number;
}

export interface Look {
  readonly revision: number;
  readonly model: number;
  readonly answer: Answer | null;
  readonly signal: SignalView | null;
  readonly drawing: Drawing | null;
  readonly corridor: CorridorChoice | null;
  readonly diagram: CorridorDiagram | null;
  readonly offsets: ReadonlyArray<number | null>;
  readonly changed: ReadonlyArray<string>;
  readonly groups: ReadonlyArray<MapGroup> | null;
  readonly unsavable: ReadonlyArray<string> | null;
  readonly problems: ReadonlyArray<string>;
}

export interface Answer {
  readonly source: "estimate" | "proof";
  readonly days: number;
  readonly basis: string;
  readonly headline: string;
  readonly delay: Paired;
  readonly stops: Paired;
  readonly everyone: Paired | null;
  readonly persons: Paired | null;
  readonly modes: ReadonlyArray<ModeAnswer>;
  readonly signals: ReadonlyArray<SignalAnswer>;
  readonly movements: ReadonlyArray<MovementAnswer>;
  readonly queues: ReadonlyArray<QueueAnswer>;
  readonly corridors: ReadonlyArray<CorridorAnswer>;
  readonly worse_off: ReadonlyArray<WorseOff>;
  readonly worse_off_count: number;
  readonly notes: ReadonlyArray<string>;
}

export interface Paired {
  readonly before: number;
  readonly after: number;
  readonly change: number;
  readonly interval: readonly [number, number] | null;
  readonly verdict: "better" | "worse" | "noise" | "same";
}

export interface ModeAnswer {
  readonly name: string;
  readonly travellers: number;
  readonly delay: Paired;
}

export interface SignalAnswer {
  readonly id: string;
  readonly vehicles: number;
  readonly delay: Paired;
  readonly level: string;
  readonly overflows: boolean;
}

export interface MovementAnswer {
  readonly id: string;
  readonly signal: string;
  readonly name: string;
  readonly links: ReadonlyArray<number>;
  readonly volume: number;
  readonly storage: number | null;
  readonly before: MovementState;
  readonly after: MovementState;
  readonly delay: Paired | null;
  readonly is_worse: boolean;
}

export interface MovementState {
  readonly saturation: number | null;
  readonly delay: number | null;
  readonly level: string | null;
  readonly stops: number | null;
  readonly queue: number;
  readonly overflows: boolean;
}

export interface QueueAnswer {
  readonly approach: string;
  readonly before: number;
  readonly after: number;
  readonly overflows: boolean;
}

export interface CorridorAnswer {
  readonly name: string;
  readonly bound: string;
  readonly metres: number;
  readonly free_time: number;
  readonly time: Paired | null;
}

export interface WorseOff {
  readonly signal: string | null;
  readonly movement: string | null;
  readonly words: string;
  readonly is_serious: boolean;
  readonly is_sure: boolean;
}

export interface SignalView {
  readonly id: string;
  readonly name: string;
  readonly group: Group | null;
  readonly coordination: string;
  readonly timing: SignalDiagram;
  readonly given: SignalDiagram;
  readonly is_changed: boolean;
  readonly changes: ReadonlyArray<string>;
  readonly breaches: ReadonlyArray<string>;
  readonly refusal: Stop | null;
  readonly controls: Controls | null;
}

export interface Group {
  readonly signals: ReadonlyArray<string>;
  readonly cycle: number;
  readonly master: string | null;
}

export interface SignalDiagram {
  readonly control: string;
  readonly length: number;
  readonly offset: number | null;
  readonly reference: string;
  readonly reference_time: number;
  readonly rows: ReadonlyArray<ReadonlyArray<Bar>>;
  readonly barriers: ReadonlyArray<number>;
}

export interface Bar {
  readonly number: number;
  readonly title: string;
  readonly name: string;
  readonly start: number;
  readonly green: number;
  readonly yellow: number;
  readonly red: number;
  readonly serves: ReadonlyArray<Served>;
}

export interface Served {
  readonly label: string;
  readonly name: string;
  readonly links: ReadonlyArray<number>;
  readonly gives_way: boolean;
  readonly is_crossing: boolean;
}

export interface Stop {
  readonly rule: string;
  readonly words: string;
  readonly signal: string;
}

export interface Controls {
  readonly offset: Range | null;
  readonly cycle: Range | null;
  readonly half_cycle: HalfCycle | null;
  readonly edges: ReadonlyArray<BarEdge>;
  readonly splits: ReadonlyArray<Split>;
  readonly settings: ReadonlyArray<Setting>;
  readonly recalls: ReadonlyArray<Recalls>;
  readonly orders: ReadonlyArray<OrderChoice>;
  readonly may_fix_time: boolean;
}

export interface Range {
  readonly value: number;
  readonly low: number;
  readonly high: number;
  readonly step: number;
  readonly low_stop: Stop | null;
  readonly high_stop: Stop | null;
}

export interface HalfCycle {
  readonly is_half: boolean;
  readonly stop: Stop | null;
}

export interface BarEdge {
  readonly bar: number;
  readonly is_barrier: boolean;
  readonly range: Range;
}

export interface Split {
  readonly bar: number;
  readonly range: Range;
}

export interface Setting {
  readonly bar: number | null;
  readonly setting: "min_green" | "max_green" | "passage";
  readonly title: string;
  readonly unit: string;
  readonly range: Range;
}

export interface Recalls {
  readonly bar: number;
  readonly recall: "none" | "min" | "max";
  readonly choices: ReadonlyArray<RecallChoice>;
}

export interface RecallChoice {
  readonly recall: "none" | "min" | "max";
  readonly title: string;
  readonly stop: Stop | null;
}

export interface OrderChoice {
  readonly bars: ReadonlyArray<number>;
  readonly title: string;
  readonly stop: Stop | null;
}

export interface Drawing {
  readonly size: number;
  readonly roads: ReadonlyArray<Road>;
  readonly surface: string;
  readonly arrows: ReadonlyArray<DrawnArrow>;
  readonly names: ReadonlyArray<DrawnName>;
}

export interface Road {
  readonly width: number;
  readonly path: string;
}

export interface DrawnArrow {
  readonly links: ReadonlyArray<number>;
  readonly line: string;
  readonly head: string;
  readonly is_crossing: boolean;
  readonly is_track: boolean;
}

export interface DrawnName {
  readonly text: string;
  readonly x: number;
  readonly y: number;
  readonly degrees: number;
  readonly style: string;
  readonly leader: string;
}

export interface CorridorChoice {
  readonly street: string;
  readonly signals: ReadonlyArray<string>;
}

export interface CorridorDiagram {
  readonly name: string;
  readonly begin: number;
  readonly seconds: number;
  readonly low: number;
  readonly high: number;
  readonly signals: ReadonlyArray<DiagramSignal>;
  readonly directions: ReadonlyArray<DiagramDirection>;
}

export interface DiagramSignal {
  readonly id: string;
  readonly name: string;
  readonly metres: number;
  readonly cycle: number;
  readonly keeps_time: boolean;
}

export interface DiagramDirection {
  readonly bound: string;
  readonly lines: ReadonlyArray<DiagramLine>;
  readonly bandwidth: number | null;
  readonly bands: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
  readonly near_bands: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
  readonly vehicles: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
  readonly buses: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
  readonly trams: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
  readonly dwells: ReadonlyArray<ReadonlyArray<readonly [number, number]>>;
}

export interface DiagramLine {
  readonly signal: string;
  readonly metres: number;
  readonly lights: ReadonlyArray<Light>;
}

export interface Light {
  readonly shows: "green" | "maybe" | "yellow" | "red";
  readonly start: number;
  readonly end: number;
}

export interface MapGroup {
  readonly signals: ReadonlyArray<string>;
  readonly master: string | null;
  readonly cycle: number;
  readonly path: string;
}

export interface Preview {
  readonly outcome: Outcome;
  readonly look: Look;
}

export interface Outcome {
  readonly label: string;
  readonly stop: Stop | null;
  readonly notes: ReadonlyArray<string>;
}

export interface Changed {
  readonly outcome: Outcome;
  readonly state: State;
}

export interface ProofView {
  readonly given_delay: number;
  readonly plan_delay: number;
  readonly gain_percent: number;
  readonly is_proven: boolean;
  readonly failure: string | null;
  readonly scope: string;
  readonly answer: Answer;
}

export interface ComparisonView {
  readonly baseline: string;
  readonly headline: string;
  readonly reasons: ReadonlyArray<string>;
  readonly plans: ReadonlyArray<ComparedPlan>;
  readonly notes: ReadonlyArray<string>;
}

export interface ComparedPlan {
  readonly name: string;
  readonly delay: number;
  readonly change: number | null;
  readonly interval: readonly [number, number] | null;
  readonly other_days_change: number | null;
  readonly stops: number;
  readonly worse_off: number | null;
  readonly breaches: number;
  readonly is_proven: boolean;
  readonly is_unsafe: boolean;
  readonly is_recommended: boolean;
}

export interface Focus {
  readonly period?: number;
  readonly signal?: string | null;
  readonly corridor?: CorridorChoice | null;
}

export interface PreviewRequest {
  readonly revision: number;
  readonly focus: Focus;
  readonly edit: SetOffset | MoveEdge | SetSplit | SetCycle | SetHalfCycle | SetOrder | SetSetting | SetRecall | SetFixedTime | PutBack | Mend;
}

export interface SetOffset {
  readonly signal: string;
  readonly seconds: number;
  readonly edit: "offset";
}

export interface MoveEdge {
  readonly signal: string;
  readonly bar: number;
  readonly seconds: number;
  readonly edit: "edge";
}

export interface SetSplit {
  readonly signal: string;
  readonly bar: number;
  readonly seconds: number;
  readonly edit: "split";
}

export interface SetCycle {
  readonly signal: string;
  readonly seconds: number;
  readonly edit: "cycle";
}

export interface SetHalfCycle {
  readonly signal: string;
  readonly is_half: boolean;
  readonly edit: "half_cycle";
}

export interface SetOrder {
  readonly signal: string;
  readonly bars: ReadonlyArray<number>;
  readonly edit: "order";
}

export interface SetSetting {
  readonly signal: string;
  readonly bar: number | null;
  readonly setting: "min_green" | "max_green" | "passage";
  readonly seconds: number;
  readonly edit: "setting";
}

export interface SetRecall {
  readonly signal: string;
  readonly bar: number;
  readonly recall: "none" | "min" | "max";
  readonly edit: "recall";
}

export interface SetFixedTime {
  readonly signal: string;
  readonly edit: "fixed_time";
}

export interface PutBack {
  readonly signal: string;
  readonly whole_group?: boolean;
  readonly edit: "put_back";
}

export interface Mend {
  readonly signal?: string | null;
  readonly edit: "mend";
}

export interface ChangeRequest {
  readonly revision: number;
  readonly action: Apply | Undo | Redo | Lock | Keep | Restore | Forget | ChooseBaseline;
}

export interface Apply {
  readonly edit: SetOffset | MoveEdge | SetSplit | SetCycle | SetHalfCycle | SetOrder | SetSetting | SetRecall | SetFixedTime | PutBack | Mend;
  readonly period?: number;
  readonly action: "edit";
}

export interface Undo {
  readonly action: "undo";
}

export interface Redo {
  readonly action: "redo";
}

export interface Lock {
  readonly signals: ReadonlyArray<string>;
  readonly parts: ReadonlyArray<"all" | "cycle" | "splits" | "offset">;
  readonly period?: number;
  readonly action: "lock";
}

export interface Keep {
  readonly name: string;
  readonly action: "keep";
}

export interface Restore {
  readonly name: string;
  readonly action: "restore";
}

export interface Forget {
  readonly name: string;
  readonly action: "forget";
}

export interface ChooseBaseline {
  readonly name: string;
  readonly action: "baseline";
}

export interface JobRequest {
  readonly revision: number;
  readonly job: Optimize | Prove | Compare | Watch | Save | Prepare;
}

export interface Optimize {
  readonly period?: number;
  readonly effort?: number | null;
  readonly control?: "fixed" | "actuated" | "adaptive" | null;
  readonly priority?: boolean | null;
  readonly job: "optimize";
}

export interface Prove {
  readonly corridor?: CorridorChoice | null;
  readonly job: "prove";
}

export interface Compare {
  readonly names: ReadonlyArray<string>;
  readonly job: "compare";
}

export interface Watch {
  readonly period?: number;
  readonly with_given?: boolean;
  readonly job: "watch";
}

export interface Save {
  readonly name: string;
  readonly with_report?: boolean;
  readonly replace?: boolean;
  readonly job: "save";
}

export interface Prepare {
  readonly period?: number;
  readonly job: "prepare";
}

export interface CancelRequest {
  readonly number: number;
}

export interface FiguresRequest {
  readonly key: string;
}
