// A router's tables at one moment, as it reported them.

import { html } from './dom.js';

/** @typedef {import('./trace.js').Row} Row */

/** Each table's name, title and columns. A column that is empty throughout is left out. */
const TABLES = [
  ['trees', 'Trees', 'group state core parent children members expires_at'],
  ['timers', 'Timers', 'name interface group neighbour expires_at then'],
  ['groups', 'Members, by IGMP', 'group interface version mode sources expires_at'],
  ['interfaces', 'Interfaces', 'name address state preference dr querier remote'],
  ['routes', 'Routes', 'to via interface origin metric usable'],
  ['cores', 'Cores', 'groups core secondary origin why expires_at'],
  ['aggregation', 'Aggregation', 'groups role core threshold transit_entries member_groups bytes wasted_bytes'],
  ['aggregate-trees', 'Aggregate trees', 'tree part edges groups links up'],
  ['aggregate-groups', 'Aggregated groups', 'group members trees links wasted_links'],
  ['counters', 'Drops', 'name count why section'],
];
const MOST_ROWS = 100;

/** Which tables are unfolded, whichever router is shown. */
const unfolded = new Set(['trees', 'timers']);

/** @param {unknown} value @returns {string} */
function words(value) {
  if (value === null || value === undefined) return '';
  if (Array.isArray(value)) return value.map(words).join(', ');
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (typeof value !== 'object') return String(value);
  const { interface: link, routers } = /** @type {Row} */ (value);
  if (routers) return routers.length ? `${words(routers)} on ${link}` : link;
  return Object.values(value).map(words).filter(Boolean).join(' ');
}

/** @param {string[]} heads @param {string[][]} rows */
export function grid(heads, rows) {
  const used = heads.map((_, column) => rows.some((row) => row[column]));
  /** @param {string} tag @param {string[]} cells */
  const line = (tag, cells) => html('tr', {}, ...cells.map((cell, column) => used[column] && html(tag, {}, cell)));
  return html('table', {}, line('th', heads), ...rows.map((row) => line('td', row)));
}

/**
 * The rows of the chosen groups come first.
 * @param {import('./trace.js').Trace} trace @param {string} router @param {import('./inspect.js').Present} present
 */
export function tablesOf(trace, router, { index, time, groups }) {
  return TABLES.map(([name, title, fields]) => {
    const isChosen = (/** @type {Row} */ row) => Number(groups.includes(row.group ?? row.tree));
    const rows = trace.rows(router, name, index).sort((a, b) => isChosen(b) - isChosen(a) || (name === 'timers' ? a.expires_at - b.expires_at : 0));
    if (!rows.length && name.startsWith('aggregat')) return null;
    const columns = fields.split(' ');
    /** @param {Row} row @param {string} field */
    const cell = (row, field) => {
      if (field !== 'expires_at') return trace.network.named(words(row[field]));
      return typeof row[field] === 'number' ? `${Math.max(0, row[field] - time).toFixed(2)}\u00a0s` : '';
    };
    const heads = columns.map((field) => (field === 'expires_at' ? 'left' : field.replace('_', ' ')));
    const details = html('details', { open: unfolded.has(name), 'data-table': name }, html('summary', { 'data-focus': name }, `${title} (${rows.length})`),
      rows.length > 0 && grid(heads, rows.slice(0, MOST_ROWS).map((row) => columns.map((field) => cell(row, field)))),
      rows.length > MOST_ROWS && html('p', {}, `and ${rows.length - MOST_ROWS} more; choose a group to bring its rows to the top`));
    details.addEventListener('toggle', () => (details.hasAttribute('open') ? unfolded.add(name) : unfolded.delete(name)));
    return details;
  });
}
