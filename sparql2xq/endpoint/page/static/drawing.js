// A graph, drawn from left to right as a tree. A further edge to a node has a row of its own, and a dashed way there.

import { svg } from "./dom.js";
import { figure, fitted, picture, widthOf } from "./pictures.js";
import { counted, number } from "./wording.js";

const MOST_EDGES = 800;
const MOST_TRIPLES = 300;
const MARGIN = 16;
const BEND = 28;
const WIDEST_TEXT = 290;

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
export function variantsFigure({ nodes, edges, size = nodes.length, isWhole = true }, showsContexts, ...controls) {
  const outgoing = Map.groupBy(edges, ({ from }) => from);
  const [reached, kept] = [new Set([0]), []];
  for (const node of reached) {
    for (const edge of outgoing.get(node)?.slice(0, MOST_EDGES - kept.length) ?? []) {
      kept.push(edge);
      reached.add(edge.to);
    }
  }
  const isCut = !isWhole || kept.length < edges.length;
  const notice =
    isCut && `Only what is nearest to the root is drawn: ${number(reached.size)} of ${counted(size, "node")}.`;
  return figure({ image: drawing(nodes, kept, [0], showsContexts), notice }, controls);
}

function drawing(nodes, edges, roots, showsContexts) {
  const rowHeight = showsContexts ? 46 : 30;
  const { spots, homes, rows } = laidOut(nodes, edges, roots);
  const textOf = ({ kind, text, oid }) =>
    fitted(text || (kind === "atomic" ? '""' : oid ? `&${oid}` : ""), WIDEST_TEXT);
  const boxWidth = (node) => Math.max(widthOf([textOf(node)]) + (node.kind === "multidim" ? 24 : 14), 20);
  const contextOf = (node) => (showsContexts ? fitted(node.context, WIDEST_TEXT) : "");
  const labelOf = ({ edge }) => fitted(edge?.label ?? "", WIDEST_TEXT);
  // Siblings stand in one column, as near to their parent as their labels allow.
  for (const spot of spots) {
    if (!spot.edge) spot.x = MARGIN;
    spot.y = MARGIN + (spot.row + 0.5) * rowHeight;
    spot.end = spot.x + (spot.isHome ? boxWidth(spot.node) : 0);
    spot.reach = Math.max(spot.end, spot.x + widthOf([spot.isHome ? contextOf(spot.node) : ""]));
    const x = spot.reach + BEND + widthOf(spot.children.map(labelOf)) + 18;
    for (const child of spot.children) child.x = x;
  }
  const way = (parent, spot) => {
    const [x, y, home] = [parent.reach, parent.y, homes.get(spot.edge.to)];
    const start = `M${parent.end} ${y}H${x}c${BEND / 2} 0 ${BEND / 2} ${spot.y - y} ${BEND} ${spot.y - y}H${spot.x}`;
    const [toX, side] = [(home.x + home.end) / 2, home.y < spot.y ? 1 : -1];
    const [endX, endY, turn] = spot.isHome ? [spot.x, spot.y, 0] : [toX, home.y + side * 11, -90 * side];
    return svg(
      "g",
      { class: spot.edge.holds === false && "dimmed" },
      svg("title", {}, spot.edge.label),
      svg("path", { class: "edge", d: start }),
      !spot.isHome &&
        svg("path", {
          class: "edge again",
          d: `M${spot.x} ${spot.y}C${spot.x + 40} ${spot.y} ${endX} ${endY + side * 30} ${endX} ${endY}`,
        }),
      svg("path", { class: "arrow", d: "M0 0l-7 3.5v-7z", transform: `translate(${endX} ${endY})rotate(${turn})` }),
      svg(
        "text",
        { class: parent.node.kind === "multidim" ? "specifier" : "quiet", x: x + BEND + 2, y: spot.y - 5 },
        labelOf(spot),
      ),
    );
  };
  const box = ({ node, x, y, end }) =>
    svg(
      "g",
      { class: `node ${node.kind}${node.holds === false ? " dimmed" : ""}` },
      svg("title", {}, [node.oid && `&${node.oid}`, node.text, node.context].filter(Boolean).join(" ")),
      node.kind === "multidim"
        ? svg("path", { d: `M${x} ${y}l10 -10H${end - 10}l10 10 -10 10H${x + 10}z` })
        : svg("rect", { x, y: y - 10, width: end - x, height: 20, rx: node.kind === "atomic" ? 3 : 10 }),
      svg("text", { x: (x + end) / 2, y: y + 4, "text-anchor": "middle" }, textOf(node)),
      showsContexts && svg("text", { class: "specifier context", x, y: y + 23 }, contextOf(node)),
    );
  const width = Math.max(...spots.map(({ reach, isHome }) => reach + (isHome ? 0 : 40))) + MARGIN;
  return picture(`A graph of ${counted(homes.size, "node")}`, width, rows * rowHeight + 2 * MARGIN, [
    spots.map((parent) => parent.children.map((spot) => way(parent, spot))),
    [...homes.values()].map(box),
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
