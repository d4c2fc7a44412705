// Where the records come from: parcels in the page itself, or the server of a live lab.

/** @typedef {import('./trace.js').TraceRecord} TraceRecord */
/** @typedef {{ label: string, value?: string | number, meaning?: string, offset: number, length: number, fields?: Field[] }} Field */

/** Past so many records, a live page starts afresh from what the server has kept. */
const MOST_RECORDS = 60000;

export const isLive = !document.getElementById('records');

/** @param {string} id */
function unpack(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id)?.textContent ?? ''), (letter) => letter.charCodeAt(0));
  const inflater = new (/** @type {any} */ (window).DecompressionStream)('deflate');
  return new Response(new Response(bytes).body?.pipeThrough(inflater)).text();
}

/** @param {string} text */
function parse(text) {
  return text.split('\n').filter(Boolean).map((line) => JSON.parse(line));
}

/** An error that the server gave, as against one in reaching it. */
class Refusal extends Error {}

/** @param {string} path @param {string} [body] */
async function ask(path, body) {
  const url = new URL(path, location.href);
  url.searchParams.set('token', new URLSearchParams(location.search).get('token') ?? '');
  const response = await fetch(url.href, body === undefined ? {} : { method: 'POST', body });
  const text = await response.text();
  if (!response.ok) throw new Refusal(text);
  return text;
}

/**
 * Hands over the records, with the lab's time if it is live. A header begins the trace anew.
 * It returns at the end of a file, and fails when a live lab has gone.
 * @param {(records: TraceRecord[], time?: number) => void} take
 */
export async function follow(take) {
  if (!isLive) return take(parse(await unpack('records')));
  for (let seen = '', held = 0, failures = 0; ;) {
    const text = await ask(`/records?seen=${held > MOST_RECORDS ? '' : seen}`).catch((error) => {
      if (error instanceof Refusal) throw error;
      if (++failures > 2) throw new Error('The lab or its view has ended. What it showed can still be played.');
    });
    if (text) {
      const [head, ...records] = parse(text);
      [seen, held, failures] = [head.seen, records[0]?.kind === 'header' ? 0 : held + records.length, 0];
      take(records, head.time);
    }
    await new Promise((resume) => setTimeout(resume, 120));
  }
}

/** @type {Promise<string> | undefined} A line for each frame: its bytes, a space and its fields. */
let dissections;

/** @param {string} bytes @returns {Promise<Field[]>} */
export async function fieldsOf(bytes) {
  if (isLive) return JSON.parse(await ask('/fields', bytes));
  dissections = dissections ?? unpack('fields').then((text) => `\n${text}`);
  const text = await dissections;
  const start = text.indexOf(`\n${bytes} `) + bytes.length + 2;
  return JSON.parse(text.slice(start, text.indexOf('\n', start)));
}

/** @param {string} action @param {string} target @param {string} group */
export function act(action, target, group) {
  return ask('/action', JSON.stringify({ action, target, group }));
}
