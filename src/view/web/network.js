// The nodes and links of a trace's header.

/** @typedef {{ link: string, address: string }} Interface */
/** @typedef {{ name: string, interfaces: Interface[], position: number[] | null }} NetworkNode */
/** @typedef {{ name: string, link: string, subnet: string, mtu: number, nodes: string[], position: number[] | null }} Link */
/** @typedef {{ name: string, description: string, routers: NetworkNode[], hosts: NetworkNode[], links: Link[] }} Header */

const ADDRESS = /\b\d+\.\d+\.\d+\.\d+\b(?!\/)/g;

export class Network {
  /** @param {Header} header */
  constructor(header) {
    this.name = header.name;
    this.description = header.description;
    this.routers = new Map(header.routers.map((router) => [router.name, router]));
    this.hosts = new Map(header.hosts.map((host) => [host.name, host]));
    this.links = new Map(header.links.map((link) => [link.name, link]));
    /** @type {Map<string, string>} */
    this.owners = new Map();
    for (const node of [...header.routers, ...header.hosts]) {
      for (const { address } of node.interfaces) this.owners.set(address.split('/')[0], node.name);
    }
  }

  /**
   * Puts nodes' names in place of their addresses.
   * @param {string} text
   */
  named(text) {
    return text.replace(ADDRESS, (address) => this.owners.get(address) ?? address);
  }

  /**
   * Puts nodes' names after their addresses.
   * @param {string} text
   */
  annotated(text) {
    return text.replace(ADDRESS, (it) => (this.owners.has(it) ? `${it} (${this.owners.get(it)})` : it));
  }

  /**
   * The node that a frame is for, if it is for one. A lab's MAC addresses end in the IP address.
   * @param {string} bytes
   */
  addressee(bytes) {
    const octets = [4, 6, 8, 10].map((at) => parseInt(bytes.slice(at, at + 2), 16));
    return bytes.startsWith('02') ? this.owners.get(octets.join('.')) : undefined;
  }
}

/** @param {string} address */
export function numberOf(address) {
  return address.split('.').reduce((number, octet) => number * 256 + parseInt(octet, 10), 0);
}

/** @param {string} prefix @param {string} address */
export function covers(prefix, address) {
  const [first, length] = prefix.split('/');
  const size = 2 ** (32 - Number(length));
  return Math.floor(numberOf(first) / size) === Math.floor(numberOf(address) / size);
}

/**
 * The groups that a text names.
 * @param {string} text
 */
export function groupsIn(text) {
  return (text.match(ADDRESS) ?? []).filter((it) => covers('224.0.0.0/4', it) && !covers('224.0.0.0/24', it));
}
