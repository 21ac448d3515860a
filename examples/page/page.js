// Whatever a visitor typed reaches the page through textContent, and so stays text.
const $ = (id) => document.getElementById(id);
const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const number = (x) => Number(x).toLocaleString("en", { maximumFractionDigits: 6 });
const money = (x) => Number(x).toLocaleString("en", {
  minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative",
});
const span = (low, high) => `${number(low)} to ${number(high)}`;
const chosen = () => ({ low: $("low").value, high: $("high").value, shares: $("shares").value });

let bins = [], quote = null, anchor = null, sending = false;

async function ask(path, options) {
  const reply = await fetch(path, options).catch(() => null);
  const body = await reply?.json().catch(() => null);
  if (reply?.ok) return body;
  const why = reply?.status === 422 ? "Give a range and a number of shares." : body?.detail;
  const unsure = !reply || reply.status >= 500;
  throw Object.assign(new Error(why ?? "The market is out of reach just now."), { unsure });
}

function say(id, words, refused = false) {
  Object.assign($(id), { textContent: words, className: refused ? "refused" : "" });
}

// However often this is called, one run is under way at a time, and the last one starts afterwards.
function coalesced(run) {
  let last = Promise.resolve(), waiting = false;
  return () => {
    if (!waiting) last = last.then(() => { waiting = false; return run(); });
    waiting = true;
    return last;
  };
}

const requote = coalesced(async () => {
  const terms = chosen();
  [...$("chart").children].forEach((bar, i) => {
    bar.className = +bins[i].low < +terms.high && +bins[i].high > +terms.low ? "chosen" : "";
  });
  try {
    quote = { ...terms, ...await ask(`quote?${new URLSearchParams(terms)}`) };
    say("quote", `The market gives ${span(terms.low, terms.high)} a ${(100 * quote.chance).toFixed(1)}% chance. `
      + `These shares cost ${money(quote.buy)}, and pay ${money(terms.shares)} if it lands there.`);
  } catch (error) {
    quote = null;
    say("quote", error.message, true);
  }
  $("buy").textContent = quote ? `Buy for ${money(quote.buy)}` : "Buy";
  $("sell").textContent = quote ? `Sell for ${money(quote.sell)}` : "Sell";
});

function choose(low, high) {
  [$("low").value, $("high").value] = [low, high];
  requote();
}

function drawForecast({ title, info, quantiles: [q10, median, q90] }) {
  $("title").textContent = title;
  const status = { closed: "Trading is closed. ", void: "The market was cancelled. ",
    resolved: `The outcome was ${number(info.outcome)}. ` }[info.status] ?? "";
  say("summary", `${status}After ${number(info.deals)} deals, the median is ${number(median)}, `
    + `with an 80% chance of ${span(q10, q90)}.`);
  if (!$("chart").children.length) {
    $("chart").append(...bins.map(() => make("div", {}, make("span"))));
    const marks = [...bins.filter((_, i) => i % 15 === 0).map((bin) => bin.low), bins.at(-1).high];
    $("axis").append(...marks.map((mark) => make("span", {}, number(mark))));
  }
  const top = Math.max(...bins.map((bin) => bin.price));
  $("chart").querySelectorAll("span").forEach((bar, i) => {
    bar.style.height = `${(96 * bins[i].price) / top}%`;
  });
}

function drawTraders({ wallet, holdings, standings }, me) {
  $("wallet").textContent = money(wallet);
  const held = holdings.map(({ low, high, shares }) => make("li", {}, make(
    "button", { onclick: () => choose(+low, +high) }, `${number(shares)} shares of ${span(low, high)}`,
  )));
  const list = make("ul", {}, ...held.length ? held : [make("li", { className: "quiet" }, "You hold nothing yet.")]);
  // Drawing the same list again would take the keyboard's focus away.
  if (list.textContent !== $("holdings").textContent) $("holdings").replaceChildren(...list.children);
  $("standings").replaceChildren(...standings.flatMap(({ trader, profit }, i) => {
    const cells = [i + 1, trader, money(profit)].map((words) => make("td", {}, words));
    return i < 8 || trader === me ? make("tr", { className: trader === me ? "mine" : "" }, ...cells) : [];
  }));
}

const refresh = coalesced(async () => {
  const me = $("trader").value.trim() || "visitor";
  try {
    const state = await ask(`state?${new URLSearchParams({ trader: me })}`);
    bins = state.bins;
    drawForecast(state);
    drawTraders(state, me);
    await requote();
  } catch (error) {
    say("summary", error.message, true);
  }
});

// If no answer comes, the trade may have been made. So its ticket is kept, across a reload too, and
// is all that gets sent until there is an answer. Its key makes that safe.
async function send(tries = 5) {
  const options = { method: "POST", headers: { "content-type": "application/json" } };
  try {
    const made = await ask("trade", { ...options, body: sessionStorage.ticket });
    delete sessionStorage.ticket;
    return made;
  } catch (error) {
    if (!error.unsure) {
      delete sessionStorage.ticket;
      throw error;
    }
    if (!tries) throw new Error("No answer came. Press Buy or Sell to ask about this trade again. It cannot be made twice.");
    await new Promise((resume) => setTimeout(resume, 1000));
    return send(tries - 1);
  }
}

async function writeTicket(side) {
  const terms = chosen(), trader = $("trader").value;
  if (!trader.trim()) throw new Error("Give your name first.");
  if (!Object.keys(terms).every((name) => quote?.[name] === terms[name])) await requote();
  if (!quote) throw new Error("Nothing was traded.");
  return JSON.stringify({ ...quote, side, quoted: quote[side], trader, key: crypto.randomUUID() });
}

$("ticket").onsubmit = async (event) => {
  event.preventDefault();
  if (sending) return;
  sending = true;
  event.submitter.ariaDisabled = true;
  try {
    sessionStorage.ticket ??= await writeTicket(event.submitter.value);
    const made = await send();
    say("message", `You ${made.shares > 0 ? "bought" : "sold"} ${number(Math.abs(made.shares))} shares `
      + `of ${span(made.low, made.high)} for ${money(Math.abs(made.cost))}.`);
  } catch (error) {
    say("message", error.message, true);
  }
  await refresh();
  event.submitter.ariaDisabled = sending = false;
};

function drag(event) {
  const { left, width } = $("chart").getBoundingClientRect();
  const at = Math.max(0, Math.min(Math.floor(((event.clientX - left) / width) * bins.length), bins.length - 1));
  anchor ??= at;
  choose(+bins[Math.min(anchor, at)].low, +bins[Math.max(anchor, at)].high);
}
$("chart").onpointerdown = (event) => {
  $("chart").setPointerCapture(event.pointerId);
  if (bins.length) drag(event);
};
$("chart").onpointermove = (event) => { if (anchor !== null) drag(event); };
$("chart").onlostpointercapture = () => { anchor = null; };
$("chart").onkeydown = (event) => {
  const moves = { ArrowLeft: [-1, -1], ArrowRight: [1, 1], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  if (!moves || !bins.length) return;
  event.preventDefault();
  const step = bins[0].high - bins[0].low;
  const [low, high] = [$("low"), $("high")].map((input, i) => +input.value + moves[i] * step);
  if (+bins[0].low <= low && low < high && high <= +bins.at(-1).high) choose(low, high);
};

for (const id of ["low", "high", "shares"]) $(id).oninput = requote;
$("trader").value = sessionStorage.trader ??= `visitor-${1000 + Math.floor(9000 * Math.random())}`;
$("trader").oninput = () => { sessionStorage.trader = $("trader").value; refresh(); };

const events = new EventSource("events");
events.onerror = refresh;
events.onmessage = refresh;
