// A graph, drawn from left to right as a tree. A further edge to a node ends in a dashed copy, which is tied to it.

import { svg } from "./dom.js";
import { figure, fitted, picture, widthOf } from "./pictures.js";
import { counted, number } from "./wording.js";

const MOST_EDGES = 800;
/** A large graph is drawn with the first of these limits under which it fits. */
const MOST_ALIKE = [Infinity, 10, 5, 3, 2];
const MOST_TRIPLES = 300;
const MARGIN = 16;
const BEND = 28;
const TIE = 40;
const WIDEST_TEXT = 380;

export function triplesFigure(answer, textOf) {
  const [nodes, numbers] = [[], new Map()];
  const add = (term) => {
    const key = term.iri ?? term.blank;
    if (key && numbers.has(key)) return numbers.get(key);
    numbers.set(key, nodes.length);
    return nodes.push({ kind: key ? "complex" : "atomic", text: textOf(term) }) - 1;
  };
  const edges = answer.rows(0, MOST_TRIPLES).map(([s, p, o]) => ({ from: add(s), label: textOf(p), to: add(o) }));
  const targets = new Set(edges.map(({ to }) => to));
  const roots = [...nodes.keys()].sort((a, b) => targets.has(a) - targets.has(b));
  const notice =
    answer.size > MOST_TRIPLES && `Only the first ${MOST_TRIPLES} of ${counted(answer.size, "triple")} are drawn.`;
  return figure({ image: drawing(nodes, edges, roots, false), notice });
}

/** Of a multidimensional graph, whose root is its first node. `size` counts its nodes, of which some may be missing. */
export function variantsFigure({ nodes, edges, size = nodes.length }, showsContexts, ...controls) {
  const outgoing = Map.groupBy(edges, ({ from }) => from);
  let kept;
  for (const mostAlike of MOST_ALIKE) if ((kept = outline(nodes, outgoing, mostAlike)).length < MOST_EDGES) break;
  const [drawn, reached] = [Map.groupBy(kept, ({ from }) => from), new Set([0, ...kept.map(({ to }) => to)])];
  const all = [...nodes];
  for (const from of reached) {
    const more = (nodes[from].degree ?? outgoing.get(from)?.length ?? 0) - (drawn.get(from)?.length ?? 0);
    if (more) kept.push({ from, label: "", to: all.push({ kind: "more", text: `${number(more)} more` }) - 1 });
  }
  const notice =
    all.length > nodes.length &&
    `Only ${number(reached.size)} of ${counted(size, "node")} are drawn. Long lists are cut short.`;
  return figure({ image: drawing(all, kept, [0], showsContexts), notice }, controls);
}

/** The edges nearest to the root, with only so many of one label from each node. Facets that hold are alike. */
function outline(nodes, outgoing, mostAlike) {
  const [reached, kept] = [new Set([0]), []];
  for (const node of reached) {
    const seen = new Map();
    for (const edge of outgoing.get(node) ?? []) {
      if (kept.length === MOST_EDGES) return kept;
      const sort = nodes[node].kind === "multidim" ? edge.holds : edge.label;
      if (seen.set(sort, (seen.get(sort) ?? 0) + 1).get(sort) > mostAlike) continue;
      kept.push(edge);
      reached.add(edge.to);
    }
  }
  return kept;
}

function drawing(nodes, edges, roots, showsContexts) {
  const rowHeight = showsContexts ? 46 : 30;
  const { spots, homes, rows } = laidOut(nodes, edges, roots);
  const textOf = ({ kind, text, oid }) =>
    fitted(text || (kind === "atomic" ? '""' : oid ? `&${oid}` : ""), WIDEST_TEXT);
  const contextOf = ({ node, isHome }) => (showsContexts && isHome ? fitted(node.context ?? "", WIDEST_TEXT) : "");
  const labelOf = ({ edge }) => fitted(edge.label, WIDEST_TEXT);
  // Siblings stand in one column, as near to their parent as their labels allow.
  for (const spot of spots) {
    if (!spot.edge) spot.x = MARGIN;
    spot.y = MARGIN + (spot.row + 0.5) * rowHeight;
    spot.end = spot.x + Math.max(20, widthOf([textOf(spot.node)]) + (spot.node.kind === "multidim" ? 24 : 14));
    spot.reach = Math.max(spot.end, spot.x + widthOf([contextOf(spot)]));
    const x = spot.reach + BEND + widthOf(spot.children.map(labelOf)) + 18;
    for (const child of spot.children) child.x = x;
  }
  const way = (parent, spot) => {
    const turn = spot.y > parent.y ? `V${spot.y - 8}q0 8 8 8` : "";
    return svg(
      "g",
      { class: spot.edge.holds === false && "dimmed" },
      svg("title", {}, spot.edge.label),
      svg("path", { class: "edge", d: `M${parent.end} ${parent.y}H${parent.reach + BEND / 2}${turn}H${spot.x}` }),
      svg("path", { class: "arrow", d: `M${spot.x} ${spot.y}l-7 3.5v-7z` }),
      svg(
        "text",
        { class: parent.node.kind === "multidim" ? "specifier" : "quiet", x: parent.reach + BEND, y: spot.y - 5 },
        labelOf(spot),
      ),
    );
  };
  const tie = ({ end, y, index }) => {
    const home = homes.get(index);
    const bend = Math.max(end, home.end) + TIE;
    return svg("path", { class: "tie", d: `M${end} ${y}C${bend} ${y} ${bend} ${home.y} ${home.end} ${home.y}` });
  };
  const box = (spot) => {
    const { node, x, y, end, isHome } = spot;
    const holds = isHome ? node.holds : spot.edge.holds;
    return svg(
      "g",
      { class: ["node", node.kind, !isHome && "again", holds === false && "dimmed"].filter(Boolean).join(" ") },
      svg("title", {}, [node.oid && `&${node.oid}`, node.text?.slice(0, 1000), node.context].filter(Boolean).join(" ")),
      node.kind === "multidim"
        ? svg("path", { d: `M${x} ${y}l10 -10H${end - 10}l10 10 -10 10H${x + 10}z` })
        : svg("rect", { x, y: y - 10, width: end - x, height: 20, rx: node.kind === "atomic" ? 3 : 10 }),
      svg("text", { x: (x + end) / 2, y: y + 4, "text-anchor": "middle" }, textOf(node)),
      showsContexts && svg("text", { class: "specifier context", x, y: y + 23 }, contextOf(spot)),
    );
  };
  const width = Math.max(...spots.map(({ reach }) => reach)) + TIE + MARGIN;
  return picture(`A graph of ${counted(homes.size, "node")}`, width, rows * rowHeight + 2 * MARGIN, [
    spots.filter(({ isHome }) => !isHome).map(tie),
    spots.map((parent) => parent.children.map((spot) => way(parent, spot))),
    spots.map(box),
  ]);
}

/** A spot is the end of an edge. A node's home is its spot nearest to a root, and is level with its first child. */
function laidOut(nodes, edges, roots) {
  const outgoing = Map.groupBy(edges, ({ from }) => from);
  const [homes, spots] = [new Map(), []];
  let rows = 0;
  const spotFor = (index, edge) => {
    const spot = { index, node: nodes[index], edge, isHome: !homes.has(index), children: [] };
    if (spot.isHome) homes.set(index, spot);
    return spot;
  };
  for (const root of roots) {
    if (homes.has(root)) continue;
    const tree = [spotFor(root)];
    for (const spot of tree) {
      if (spot.isHome) spot.children = (outgoing.get(spot.index) ?? []).map((edge) => spotFor(edge.to, edge));
      tree.push(...spot.children);
    }
    for (const pending = [tree[0]]; pending.length;) {
      const spot = Object.assign(pending.pop(), { row: rows });
      rows += spot.children.length ? 0 : 1;
      pending.push(...spot.children.toReversed());
    }
    spots.push(...tree);
  }
  return { spots, homes, rows };
}
