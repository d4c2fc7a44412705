// What the drawing shows of one group at one moment, read from the routers' own tables.

import { treesOf } from './moments.js';
import { covers } from './network.js';

/** @typedef {import('./trace.js').Trace} Trace */
/** @typedef {{ state: string, tag: string }} Look */
/** @typedef {{ state: string, upward: boolean, dr: boolean }} PortLook `upward` if it leads to the node's parent. */
/** @typedef {{ nodes: Map<string, Look>, ports: Map<string, PortLook>, links: Map<string, string>, trees: string[] }} Scene Ports go by link and node. */

/**
 * The group's cores, as the routers on its tree know them or, with no tree, as the first that knows any.
 * @param {Trace} trace @param {string[]} trees @param {number} index
 */
function coresOf(trace, trees, index) {
  const routers = [...trace.network.routers.keys()];
  const inUse = routers.flatMap((router) => trees.flatMap((tree) => trace.row(router, 'trees', tree, index) ?? []));
  let ranges = /** @type {import('./trace.js').Row[]} */ ([]);
  for (const router of routers) {
    const rows = trace.rows(router, 'cores', index).filter((row) => trees[0] && covers(row.groups, trees[0]));
    // A row that comes of a join names only the core that the join was for.
    const own = rows.filter((row) => row.origin !== 'join');
    if (own.length || !ranges.length) ranges = own.length ? own : rows;
    if (own.length) break;
  }
  const lengthOf = (/** @type {import('./trace.js').Row} */ row) => Number(row.groups.split('/')[1]);
  const best = ranges.filter((row) => ranges.every((other) => lengthOf(other) <= lengthOf(row)));
  /** @type {Map<string | undefined, string>} */
  const tags = new Map();
  const tag = (/** @type {string} */ address, /** @type {string} */ text) => tags.set(trace.network.owners.get(address), text);
  for (const row of inUse) tag(row.core, 'core');
  for (const row of best) {
    if (best.length === 1 && (!inUse.length || row.version === 1)) tag(row.core, row.secondary.length ? 'primary core' : 'core');
    else if (!inUse.length) tag(row.core, 'candidate');
    for (const address of row.secondary) tag(address, 'secondary core');
  }
  return { cores: tags, version: (inUse[0] ?? best[0])?.version };
}

/** @param {Trace} trace @param {string} group @param {number} index @returns {Scene} */
export function sceneAt(trace, group, index) {
  const { network } = trace;
  const trees = treesOf(trace, group, index);
  const { cores, version } = coresOf(trace, trees, index);
  /** @type {Scene} */
  const scene = { nodes: new Map(), ports: new Map(), links: new Map(), trees };
  /** @param {string} link @param {string} node */
  const port = (link, node) => {
    const look = scene.ports.get(`${link} ${node}`) ?? { state: 'off', upward: false, dr: false };
    scene.ports.set(`${link} ${node}`, look);
    return look;
  };

  for (const [name, router] of network.routers) {
    const rows = trees.flatMap((tree) => trace.row(name, 'trees', tree, index) ?? []);
    const halted = trace.halted.get(name, index);
    scene.nodes.set(name, { state: halted ? 'halted' : rows[0]?.state ?? 'off', tag: halted ?? cores.get(name) ?? '' });
    for (const { link } of router.interfaces) {
      const row = trace.row(name, 'interfaces', link, index);
      // Version 1 has no election of its own: the IGMP querier is the default DR.
      port(link, name).dr = row?.link === 'lan' && row.state === 'up' && (version === 1 ? row.querier : row.dr) === row.address.split('/')[0];
    }
    for (const row of rows) {
      const served = row.state === 'joining' ? [] : row.members;
      for (const link of served) port(link, name).state = 'tree';
      for (const child of row.children) port(child.interface, name).state = 'tree';
      if (row.parent) Object.assign(port(row.parent.interface, name), { state: row.state === 'joining' ? 'joining' : 'tree', upward: true });
    }
    // An aggregate tree ends at its edge routers, which hand each group on to its members.
    for (const { link } of rows.length && trees[0] !== group ? router.interfaces : []) {
      const serves = port(link, name).dr || network.links.get(link)?.link !== 'lan';
      if (serves && trace.row(name, 'groups', `${group} ${link}`, index)) port(link, name).state = 'tree';
    }
  }

  for (const [name, link] of network.links) {
    const states = link.nodes.map((node) => port(name, node).state);
    const plugged = link.nodes.filter((node) => !trace.isUnplugged(name, node, index));
    const state = plugged.length ? ['tree', 'joining'].find((it) => states.includes(it)) ?? 'off' : 'cut';
    scene.links.set(name, state);
    for (const node of link.nodes) {
      if (network.hosts.has(node)) {
        const isMember = trace.isMember(node, group, index);
        const heard = trace.heardBy(node, group, index);
        scene.nodes.set(node, { state: isMember ? 'member' : 'off', tag: heard ? `heard ${heard}` : '' });
        if (isMember && state === 'tree') port(name, node).state = 'tree';
      }
      if (!plugged.includes(node)) Object.assign(port(name, node), { state: 'cut', upward: false });
    }
  }
  return scene;
}
