// Goes through the page in headless Chromium. POLYSENSE names the binary, and CHROMIUM a browser that is not on the PATH.
// The first run fetches the model. With SCREENSHOT=docs/images/demo.png it also renews the README's picture.
// DEMO may name a knowledge base that `polysense demo` has already written.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, before, test } from "node:test";

import { chromium } from "playwright-core";

const root = resolve(import.meta.dirname, "../..");
const polysense = process.env.POLYSENSE ?? join(root, "target/release/polysense");
const folder = mkdtempSync(join(tmpdir(), "polysense-browser-"));

const TITLE = "<script>window.ran=1</script>";
const ALIAS = '<img src=x onerror="window.ran=1">';

const servers = [];
let browser, demo, odd;

const run = (...args) => execFileSync(polysense, [...args, "--quiet"], { cwd: folder });

async function serve(kb) {
  const args = ["serve", "--kb", kb, "--listen", "127.0.0.1:0", "--json", "--quiet"];
  const server = spawn(polysense, args, { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
  servers.push(server);
  const [line] = await once(createInterface(server.stdout), "line");
  return JSON.parse(line).url;
}

/** Markup in titles, aliases and sentences, and a language that is written from right to left. */
function buildOdd() {
  const sentences = [
    ["en", `😀 Some say ${ALIAS} to the `, "river", "River", "Q4022"],
    ["ar", "يجري الماء في ", "نهر", "نهر", "Q4022"],
    ["en", "😀 Some say ", ALIAS, TITLE, "own:1"],
  ];
  const records = [1, 2, 3].flatMap((number) => sentences.map(([lang, before, surface, target, id]) =>
    JSON.stringify({ lang, title: `${TITLE} ${number}`, text: `${before}${surface} ${number}.`, links: [{ surface, target, id }] })));
  writeFileSync(join(folder, "odd.jsonl"), records.join("\n"));
  run("build", "--out", "odd.sqlite", "--sentences", "odd.jsonl", "--min-mentions", "2");
}

before(async () => {
  if (!process.env.DEMO) run("demo", "--out", "demo.sqlite");
  buildOdd();
  [demo, odd] = [await serve(process.env.DEMO ?? "demo.sqlite"), await serve("odd.sqlite")];
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});

after(async () => {
  await browser?.close();
  for (const server of servers) server.kill();
  rmSync(folder, { recursive: true });
});

/** Runs a journey, which may raise no script error and ask no other server. */
async function visit(url, options, journey) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()));
  await page.goto(url);
  await journey(page);
  assert.deepEqual(faults, []);
  await page.close();
}

const heading = (page, name) => page.getByRole("heading", { name, exact: true }).first().waitFor();

test("search, article, graph and map, by keyboard and by mouse", () => visit(demo, {}, async (page) => {
  await page.locator(".starter").first().waitFor();
  await page.keyboard.type("mercur");
  await page.locator(".matches [aria-current]").waitFor();
  await page.keyboard.type("y");
  await page.keyboard.press("Enter");
  await page.locator(".sense a:focus").waitFor();
  await heading(page, "Mercury");
  const shares = await page.locator(".share strong").allTextContents();
  assert.ok(shares.length >= 3 && Math.abs(shares.reduce((sum, share) => sum + parseInt(share), 0) - 100) <= 2, `${shares}`);

  await page.keyboard.press("/");
  await page.keyboard.press("ArrowDown");
  await page.locator(".matches a:nth-child(2)[aria-current]").waitFor();
  await page.keyboard.press("ArrowUp");
  await heading(page, "Mercury");
  await page.locator(".sense").getByRole("link", { name: "Mercury (planet)" }).click();

  const german = page.locator(".edition", { hasText: "German" });
  assert.equal(await german.locator("h2 a").getAttribute("href"), "https://de.wikipedia.org/wiki/Merkur_(Planet)");
  assert.match(await german.locator("mark").first().textContent(), /^Merkur/);
  assert.ok(await german.locator(".bar").count() > 0);
  assert.equal(await page.getByRole("link", { name: "Wikidata" }).getAttribute("href"), "https://www.wikidata.org/wiki/Q308");

  await page.getByRole("link", { name: "Relatives" }).click();
  await page.locator(".graph path.similar").first().waitFor({ state: "attached" });
  assert.ok(await page.locator(".map .point").count() > 5);
  await page.locator(".graph").getByRole("link", { name: "Planet", exact: true }).click();
  await heading(page, "Planet");
  await page.locator(".node.narrower", { hasText: "Mercury (planet)" }).waitFor();
  const neighbour = page.locator(".point:not(.own, .crowded) span").first();
  const name = await neighbour.textContent();
  await neighbour.click();
  await heading(page, name);
  await page.goBack();
  await page.reload();
  await heading(page, "Planet");
}));

test("relations are drawn apart, and the rest of many narrower senses is offered", () => visit(demo, {}, async (page) => {
  const many = Array.from({ length: 53 }, (_, at) => ({
    id: `own:${at}`, title: `Part ${at}`, relation: "part", score: 0.9, evidence: {}, of: "Q3757", depth: 1, more: 0,
  }));
  await page.route("**/api/narrower*", (route) => route.fulfill({ json: many }));
  await page.goto(`${demo}/#graph?id=Q3757&lang=en`);
  await page.locator(".node.broader.kind", { hasText: "Island" }).waitFor();
  await page.locator(".graph path.broader.part").waitFor({ state: "attached" });
  assert.equal(await page.locator(".node.narrower").count(), 12);
  await page.getByRole("button", { name: "Show 41 more narrower" }).click();
  assert.equal(await page.locator(".node.narrower").count(), 53);
}));

test("a text's mentions are marked and explained, at an address that can be shared", () => visit(`${demo}/#annotate`, {}, async (page) => {
  await page.getByLabel("Language of the text").selectOption("en");
  await page.getByLabel("Text", { exact: true }).fill("😀 Mercury is the planet closest to the Sun.\nThe old thermometer was filled with liquid mercury.");
  await page.keyboard.press("Control+Enter");
  await page.getByRole("button", { name: "Mercury", exact: true }).click();
  await heading(page, "Mercury → Mercury (planet)");
  assert.ok(await page.locator(".candidate").count() >= 2);
  assert.match(await page.locator(".verdict > p").first().textContent(), /^It won because/);
  await page.getByRole("button", { name: "mercury", exact: true }).press("Enter");
  await page.reload();
  await heading(page, "mercury → Mercury (element)");
}));

test("the chosen senses are listed and can be downloaded", () => visit(`${demo}/#annotate?lang=en&text=Venus is a planet.`, {}, async (page) => {
  assert.match(await page.locator(".chosen tbody tr").first().textContent(), /^Venus Q313.*Venus is/);
  assert.equal(await page.getByLabel("Legend").locator("span").count(), 3);
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download CSV" }).click()]);
  assert.match(readFileSync(await file.path(), "utf8"), /^\ufeffstart,end,surface,id,title,confidence\n0,5,"Venus","Q313","Venus",/);
}));

test("negative evidence is drawn and worded as such, and a download holds no formula", () => visit(`${demo}/#annotate`, {}, async (page) => {
  const candidate = (title, cues) => ({ id: "own:1", title, score: 0.4, found_by: "alias", prior: 0.5, context: null, cues });
  const candidates = [candidate("=1+1", -1), candidate("Other", -2)];
  const links = [{ start: 0, end: 1, surface: "x", sense: candidates[0], confidence: 0.4, candidates }];
  await page.route("**/api/annotate", (route) => route.fulfill({ json: { lang: "en", text: "x", links } }));
  await page.goto(`${demo}/#annotate?lang=en&text=x`);
  assert.match(await page.locator(".verdict > p").first().textContent(), /count less against it/);
  assert.match(await page.locator(".candidate li:has(.bar.negative)").first().textContent(), /−1\.0/);
  const [file] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Download CSV" }).click()]);
  assert.match(readFileSync(await file.path(), "utf8"), /,"'=1\+1",/);
}));

test("markup in titles, aliases and sentences stays text in every view", () => visit(odd, { bypassCSP: true }, async (page) => {
  const shows = async (selector, text) => {
    await page.locator(selector, { hasText: text }).first().waitFor();
    assert.equal(await page.locator("main script, main img").count(), 0);
    assert.equal(await page.evaluate(() => window.ran), undefined);
  };
  await shows(".starter", ALIAS);
  await page.getByRole("searchbox").fill("<img");
  await shows(".word h1", ALIAS);
  await page.locator(".sense").getByRole("link", { name: TITLE }).click();
  await shows(".edition .chip", ALIAS);
  await shows("blockquote mark", ALIAS);
  assert.equal(await page.locator("blockquote mark").first().textContent(), ALIAS);
  assert.equal(await page.locator("main .outward").count(), 0, "an entity of one's own is not on Wikipedia");
  await page.getByRole("link", { name: "Relatives" }).click();
  await shows(".point", TITLE);
  await page.goto(`${odd}/#annotate?${new URLSearchParams({ lang: "en", text: `${TITLE} [[${ALIAS}]]` })}`);
  await shows(".mention", ALIAS);
  await shows(".candidate", TITLE);
  await page.goto(`${odd}/#article?${new URLSearchParams({ id: `${ALIAS}?` })}`);
  await shows(".notice", ALIAS);
}));

test("right-to-left text, dark mode and a narrow screen", () => {
  const phone = { colorScheme: "dark", viewport: { width: 360, height: 700 } };
  return visit(`${odd}/#article?id=Q4022&lang=ar`, phone, async (page) => {
    const style = (selector, name) =>
      page.locator(selector).first().evaluate((element, name) => getComputedStyle(element)[name], name);
    assert.equal(await style("blockquote[lang=ar]", "direction"), "rtl");
    assert.equal(await style("blockquote[lang=en]", "direction"), "ltr");
    const red = async () => Number((await style("body", "backgroundColor")).match(/\d+/)[0]);
    assert.ok(await red() < 50);
    await page.getByRole("button", { name: "light and dark" }).click();
    await page.reload();
    await heading(page, "نهر");
    assert.ok(await red() > 200);
    for (const [view, part] of [["search?q=%3C", ".sense"], ["article?id=own:1", ".edition"], ["graph?id=own:1", ".point"]]) {
      await page.goto(`${odd}/#${view}`);
      await page.locator(part).first().waitFor();
      assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${view} is too wide`);
    }
  });
});

test("empty and failed views say what to do", () => visit(`${demo}/#search?q=mercruy&in=en`, {}, async (page) => {
  await page.locator(".notice").getByRole("link", { name: "Mercury" }).click();
  await heading(page, "Mercury");
  await page.route("**/api/article*", (route) => route.abort(), { times: 1 });
  await page.goto(`${demo}/#article?id=Q308&lang=en`);
  assert.match(await page.getByRole("alert").textContent(), /server does not answer/);
  await page.getByRole("button", { name: "Try again" }).click();
  await heading(page, "Mercury (planet)");
  await page.goto(`${demo}/#annotate?lang=en&text=zzz`);
  await heading(page, "No mentions found");
}));

if (process.env.SCREENSHOT) {
  const viewport = { width: 1100, height: 640 };
  test("the README's picture", () => visit(`${demo}/#search?q=mer&word=Mercury&lang=en`, { viewport }, async (page) => {
    await heading(page, "Mercury");
    await page.screenshot({ path: resolve(root, process.env.SCREENSHOT) });
  }));
}
