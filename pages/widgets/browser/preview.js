// Redraws the volcano as soon as the slider moves, from figures that were fetched ahead. The page's own follows.

const SLIDER = '[class*=st-key-rank_] input[type=range]';
// The server waits five seconds each time, and the fit of a large study can take several times that.
const TRIES = 12;
let [ticket, figures, tidy] = [undefined, new Map(), undefined];

function show(detail) {
  document.querySelector('.st-key-cloud .leapp-figure')?.dispatchEvent(new CustomEvent('preview', { detail }));
}

async function fetchAhead({ route, ranks }, signal) {
  for (const rank of ranks.filter(rank => !figures.has(rank))) {
    let [answer, tries] = [undefined, 0];
    do answer = await fetch(`${route}?ticket=${ticket}&rank=${rank}`, { signal });
    while (answer.status === 202 && ++tries < TRIES);
    if (answer.status !== 200) return;
    figures.set(rank, await answer.text());
  }
}

// This is called at every run of the page, whose figure then ends any preview.
export default ({ data }) => {
  tidy?.();
  if (data.ticket !== ticket) [ticket, figures] = [data.ticket, new Map()];
  const ending = new AbortController();
  const { signal } = ending;
  const follow = async ({ target }) => {
    const slider = document.querySelector(SLIDER);
    if (!slider || !target.closest?.(':--sidebar')) return;
    // So that Streamlit takes the event, and tells the server, first.
    await new Promise(next => requestAnimationFrame(() => setTimeout(next)));
    const rank = slider.valueAsNumber;
    if (!signal.aborted && (rank === data.rank || figures.has(rank))) show(rank === data.rank ? null : figures.get(rank));
  };
  for (const name of ['keydown', 'pointerup']) addEventListener(name, follow, { capture: true, signal });
  show(null);
  // Without them the slider still works.
  fetchAhead(data, signal).catch(() => {});
  return (tidy = () => ending.abort());
};
