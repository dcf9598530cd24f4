// A page switch leaves out the values of the old page's widgets, and replaces any report of them that still waits at
// the server. So after any act on the page, a link is followed only once the server confirms that it has them all.

const LINK = ':--page-link';
// The sidebar's widgets go along with a page switch.
const HARMLESS = `${LINK}, :--sidebar`;
// A server that restarts meanwhile never saw the question.
const ASK_AGAIN_MS = 3000;

let [acted, asked, awaited] = [false, 0, 0];
let carrier, held, timer;

function noteAct({ target }) {
  if (!target.closest?.(HARMLESS)) acted = true;
}

function ask() {
  // Streamlit sends every widget's value along with this one.
  carrier.setStateValue('turn', (asked += 1));
  if (acted) [acted, awaited] = [false, asked];
  clearTimeout(timer);
  timer = setTimeout(() => (carrier.parentElement.isConnected ? ask() : follow()), ASK_AGAIN_MS);
}

function hold(click) {
  const link = click.target.closest?.(LINK);
  const opensTab = click.ctrlKey || click.metaKey || click.shiftKey;
  if (!link || opensTab || !(acted || held) || !carrier.parentElement.isConnected) return;
  click.preventDefault();
  click.stopImmediatePropagation();
  // An open popover must close now. If the link's own click closed it, its rerun would cancel the page switch.
  // The menu has no rerun, and would take the link with it.
  if (!link.closest('.st-key-menu_pages')) document.body.click();
  held = link;
  document.body.toggleAttribute('data-pending', true);
  if (acted) ask();
}

function follow() {
  // The page may have been redrawn since the click.
  const link = held.isConnected ? held : [...document.querySelectorAll(LINK)].find(each => each.href === held.href);
  held = undefined;
  clearTimeout(timer);
  document.body.toggleAttribute('data-pending', false);
  link?.click();
}

export default component => {
  if (!carrier) {
    for (const name of ['pointerdown', 'keydown', 'input', 'paste']) addEventListener(name, noteAct, true);
    addEventListener('click', hold, true);
  }
  [carrier, asked] = [component, Math.max(asked, component.data.turn)];
  if (held && component.data.turn >= awaited) follow();
};
