// Following the flow to a box and from it.
//
// A trace keeps to its medium, so it does not leave the air at a coil and go round the water loop.
// It ends at a space, so it does not come back through the return. It does not cross a link that
// has no direction, such as an opening between two plenums.

const DOWNSTREAM = {
  flows: "after",
  near: "from",
  far: "to",
  arrives: "enters",
  departs: "leaves",
};
const UPSTREAM = { flows: "before", near: "to", far: "from", arrives: "leaves", departs: "enters" };

export const withParts = (box) => [box, ...box.parts.flatMap(withParts)];

// What a box stands for: equipment with its parts, or a space or a zone with the spaces in it.
function extentOf(box) {
  const extent = new Set([box]);
  for (const at of extent) {
    for (const part of [...at.parts, ...(at.members || [])])
      if (!box.isSpace || part.isSpace || part.isFrame) extent.add(part);
  }
  return extent;
}

// The flows that cross the edge of these boxes in one direction.
const crossing = (boxes, way) =>
  [...boxes]
    .flatMap((box) => box[way.flows])
    .filter((flow) => flow.directed && !boxes.has(flow[way.far]));

// The flows by which what arrived along `flow` goes on. A model may connect equipment as a whole
// at one end and by a part at the other, so the two stand in for each other.
function onward(flow, medium, way) {
  const box = flow[way.far],
    pair = flow[way.arrives];
  const suits = (next) =>
    next.directed && (next.medium === medium || next.medium === "Unknown" || medium === "Unknown");
  const own = box[way.flows].filter(
    (next) => suits(next) && (!pair || !next[way.departs] || next[way.departs] === pair),
  );
  if (own.length) return own;
  if (box.parts.length) return crossing(extentOf(box), way).filter(suits);
  const whole = box.chain.at(-2);
  return whole && !whole.isSpace && flow[way.near] !== whole ? whole[way.flows].filter(suits) : [];
}

// The boxes and flows on one side of `extent`. Beyond the first step, `leavesOut` may refuse a
// box. The trace goes no further than a box of which `endsAt` holds.
function follow(extent, way, leavesOut, endsAt) {
  const boxes = new Set(),
    flows = new Map(),
    media = new Set();
  const queue = crossing(extent, way).map((flow) => [flow, flow.medium, true]);
  for (const [flow, medium, isFirst] of queue) {
    const box = flow[way.far],
      seen = flows.get(flow) || [];
    if (seen.includes(medium) || (!isFirst && leavesOut(box, medium))) continue;
    flows.set(flow, [...seen, medium]);
    if (extent.has(box)) continue;
    boxes.add(box);
    if (box.isSpace) {
      media.add(medium);
      for (const inner of extentOf(box)) if (!extent.has(inner) && !inner.isFrame) boxes.add(inner);
    } else if (!endsAt(box)) {
      for (const next of onward(flow, medium, way))
        queue.push([next, medium === "Unknown" ? next.medium : medium]);
    }
  }
  return { boxes, flows: new Set(flows.keys()), mediaAtSpaces: media };
}

// What is `upstream` and `downstream` of a box, each as its `boxes` and `flows`. In a closed loop
// a box is on both sides. `within` has the flows between the box's own parts.
//
// Return air is mixed into the supply. Still, the rooms of other boxes are not upstream of a box
// that supplies a room, and they are not downstream of a room.
export function traceOf(box) {
  const extent = extentOf(box),
    never = () => false,
    isSpace = (other) => other.isSpace;
  let upstream, downstream;
  if (box.isSpace) {
    upstream = follow(extent, UPSTREAM, isSpace, never);
    downstream = follow(extent, DOWNSTREAM, isSpace, (other) => upstream.boxes.has(other));
  } else {
    downstream = follow(extent, DOWNSTREAM, never, never);
    upstream = follow(
      extent,
      UPSTREAM,
      (other, medium) => other.isSpace && downstream.mediaAtSpaces.has(medium),
      never,
    );
  }
  const touching = [...extent].flatMap((part) => [...part.after, ...part.before]);
  const isWithin = (flow) => extent.has(flow.from) && extent.has(flow.to);
  const openings = touching.filter((flow) => !flow.directed && !isWithin(flow));
  return { extent, upstream, downstream, openings, within: new Set(touching.filter(isWithin)) };
}
