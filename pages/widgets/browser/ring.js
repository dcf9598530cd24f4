// Rings the chosen gene. As a part of the figure, the ring would redraw it at each click, and undo the zoom.

// Streamlit calls a script again when its data change, and does not tidy up after the last call.
const tidying = new Map();

export default ({ data: { holder: key, place: point } }) => {
  tidying.get(key)?.();
  const holder = document.querySelector(`.st-key-${key}`);
  const ring = Object.assign(document.createElement('div'), { className: 'leapp-ring' });
  const place = () => {
    const plot = holder.querySelector('.js-plotly-plot');
    const { xaxis, yaxis } = plot?._fullLayout ?? {};
    if (!xaxis?._length || !point) return;
    const [x, y] = [xaxis.l2p(point.x), yaxis.l2p(point.y)];
    ring.hidden = !(x >= 0 && x <= xaxis._length && y >= 0 && y <= yaxis._length);
    ring.style.cssText = `left:${xaxis._offset + x}px; top:${yaxis._offset + y}px`;
    if (ring.parentNode !== plot) plot.append(ring);
  };
  const watcher = new MutationObserver(place);
  if (holder) {
    watcher.observe(holder, { childList: true, subtree: true });
    place();
  }
  tidying.set(key, () => {
    watcher.disconnect();
    ring.remove();
  });
  return tidying.get(key);
};
