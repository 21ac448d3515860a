// The API's types, for the checker alone. `make lint` writes "treestore-api" from the OpenAPI document.
import type { components } from "treestore-api";

type Schemas = components["schemas"];

declare global {
  type Batch = Schemas["Batch"];
  type Series = Schemas["Series"];
  type Settled = Schemas["Settled"];
  type Change = Schemas["Change"];
  type SignIn = Schemas["Credential"];
  type Group = Schemas["Group"];
  type Import = Schemas["Import"];
  type Invitation = Schemas["Invitation"];
  type Markup = Schemas["Markup"];
  type Member = Schemas["Member"];
  type Opening = Schemas["Opening"];
  type Person = Schemas["Person"];
  type Effects = Schemas["Effects"];
  type Proposal = Schemas["Proposal"];
  type Settings = Schemas["Settings"];
  type Activity = Schemas["Activity"];
  type Belief = Schemas["BetOrder"]["belief"];
  type Bin = Schemas["Bin"];
  type Branch = Schemas["Branch"];
  type Claim = Schemas["Claim"];
  type Forecast = Schemas["Forecast"];
  type Where = Claim["where"];
  type Delivery = Schemas["Failure"];
  type MailSettings = Schemas["MailSettings"];
  type MarketComment = Schemas["Comment"];
  type Confidence = Schemas["Confidence"];
  type Coverage = Schemas["Coverage"];
  type Deal = Schemas["Deal"];
  type DealInBrief = Schemas["DealInBrief"];
  type Holdings = Schemas["Holdings"];
  type LastBet = Schemas["LastBet"] & { belief: Belief };
  type Notice = Schemas["Notice"];
  type Leg = Schemas["Leg"];
  type LimitOrder = Schemas["LimitOrder"];
  type Market = Schemas["Market"];
  type MarketEvent = Schemas["Event"];
  type MarketInFull = Schemas["MarketInFull"];
  type Me = Schemas["Me"];
  type Outcomes = Schemas["Outcomes"];
  type Problem = Schemas["Problem"];
  type Quote = Schemas["Quote"];
  type Rank = Schemas["Rank"];
  type ScoreReport = Schemas["Report"];
  type Snapshot = Schemas["Snapshot"];
  type Stake = Schemas["Stake"];
  type Standing = Schemas["Standing"];
  type Trade = Schemas["Trade"];
  type Page<T> = { items: T[]; next: number | string | null };
  type Questions = Record<string, Schemas["Asked"]>;

  /** An interval as the page holds it: its first point, and the first that is past it. */
  type Span = [bigint, bigint];
  /** A span on each of two axes. */
  type Area = [Span, Span];
  /** An interval as an order has it. On two axes it is `on` one, and may be `within` the other. */
  type Ends = Schemas["Interval"] & { on?: string; within?: [string | null, string | null] };
  /** The profit, in millionths, all over a span or an area. */
  type Step<S = Span> = { span: S; profit: bigint };
  /** What some legs pay at each outcome, less their cost in millionths. */
  type Prospect = { legs: (Leg & Ends)[]; cost: bigint };
  /** Fills `root` with a screen, and stops all its work when `signal` aborts. */
  type Show = (
    root: HTMLElement,
    route: { rest: string; query: URLSearchParams },
    signal: AbortSignal,
  ) => void;
}
