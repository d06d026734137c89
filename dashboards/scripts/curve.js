// Reads an item's profit curve between the points that the run worked out.

/** Expected profit, leftover and in-stock chance of any quantity, or null for an item with no curve. */
export function outcomeAt({ profit_curve: curve, facts }, quantity) {
  if (curve.length === 0) return null;
  const exact = curve.find((point) => Math.abs(point.quantity - quantity) < 1e-4);
  if (exact) return { ...exact, quantity, estimated: false };
  if (curve.length === 1) return null;
  const above = curve.findIndex((point) => point.quantity > quantity);
  const next = above === -1 ? curve.length - 1 : Math.max(above, 1);
  const [low, high] = [{ ...curve[next - 1] }, curve[next]];
  // The order cost falls in full on the first unit.
  if (low.quantity === 0 && low.profit !== null) low.profit -= facts.order_cost ?? 0;
  const share = (quantity - low.quantity) / (high.quantity - low.quantity);
  const between = (name) => (low[name] === null ? null : low[name] + share * (high[name] - low[name]));
  const outcome = { quantity, profit: between("profit"), leftover: between("leftover"), in_stock: between("in_stock") };
  if (above === -1) outcome.in_stock = high.in_stock;
  return { ...outcome, estimated: true };
}

/** The chance that demand falls in each of some equal ranges. A range includes its upper end; the first, all below. */
export function demandRanges(detail) {
  const curve = detail.profit_curve;
  const reaching = (chance) => (curve.find((point) => point.in_stock >= chance) ?? curve.at(-1)).quantity;
  const [bottom, top] = [reaching(0.003), reaching(0.995)];
  const whole = curve.every((point) => Number.isInteger(point.quantity));
  // Ranges narrower than the gaps between the points would show detail that isn't there.
  const gaps = Math.max(curve.filter((point) => point.quantity > bottom && point.quantity <= top).length, 1);
  const rough = (top - bottom) / gaps;
  const width = whole ? Math.max(Math.round(rough), 1) : Number((rough || top / 20 || 1).toPrecision(1));
  const ranges = [];
  let below = 0;
  for (let step = 0; bottom + (step - 1) * width < top; step++) {
    const upTo = bottom + step * width;
    const reached = outcomeAt(detail, upTo).in_stock;
    ranges.push({ from: Math.max(upTo - width + (whole ? 1 : 0), 0), upTo, chance: Math.max(reached - below, 0) });
    below = reached;
  }
  return { ranges, width, whole };
}
