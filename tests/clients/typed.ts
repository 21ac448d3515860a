// A client of the HTTP API. It must compile against the types made from the OpenAPI document.
import createClient from "openapi-fetch";
import type { paths } from "treestore-api";

const client = createClient<paths>({ baseUrl: "http://127.0.0.1:8000" });
const params = { path: { name: "spx" }, header: { "Idempotency-Key": "order-17" } };

export async function buy(): Promise<string | undefined> {
  const body = { low: "10", high: "20", shares: "5", max_cost: "2" };
  const { data, error } = await client.POST("/api/markets/{name}/buy", { params, body });
  return error?.code === "PriceMoved" ? (error.cost ?? undefined) : data?.cost;
}

export async function bet(): Promise<string[] | undefined> {
  const { data } = await client.POST("/api/markets/{name}/bet", {
    params,
    body: {
      bankroll: "20",
      belief: {
        kind: "mixture",
        parts: [{ weight: 1, prior: { kind: "normal", mean: "15", sd: 2 } }],
      },
    },
  });
  return data?.payoff.legs.map((leg) => leg.shares);
}

export async function medians(): Promise<(string | null)[] | undefined> {
  const { data } = await client.GET("/api/markets", { params: { query: { status: "open" } } });
  return data?.items.map((market) => market.forecast.median);
}

export async function mistakes(): Promise<void> {
  const [keyless, body] = [{ path: params.path }, { belief: { kind: "log_uniform" } } as const];
  // @ts-expect-error An order needs its key.
  await client.POST("/api/markets/{name}/buy", { params: keyless, body: { low: "1" } });
  // @ts-expect-error A bet needs a bankroll.
  await client.POST("/api/markets/{name}/bet", { params, body });
  // @ts-expect-error Money is text.
  void ((await client.GET("/api/me")).data!.balance satisfies number);
}
