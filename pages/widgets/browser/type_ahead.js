// The grid opens and closes a cell's editor over several frames, and drops or misplaces keys that come meanwhile.
// This holds such keys back, and plays them once it is ready.

const GRID = '[class*=st-key-sheet_] canvas';
const editor = () => document.querySelector('#portal textarea');
const inGrid = () => !!document.activeElement?.closest(GRID);
const inEditor = () => !!editor() && document.activeElement === editor();
const frame = () => new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
// Windows reports AltGr as Ctrl and Alt together.
const isShortcut = key => key.metaKey || (key.ctrlKey && !key.altKey);
const [held, clicks] = [[], []];
let [waiting, tooEarly, unreported] = [false, false, 0];
const isTyping = () => waiting || unreported > 0;
const isBehind = () => isTyping() || clicks.length > 0;

// What the grid must have done about this key before it can take the next.
function aftermath({ key, shiftKey }) {
  if (inEditor()) {
    const closes = key === 'Tab' || key === 'Escape' || (key === 'Enter' && !shiftKey);
    return closes && document.querySelector(GRID) ? () => !editor() && inGrid() : null;
  }
  return inGrid() && (key.length === 1 || key === 'Enter') ? inEditor : null;
}

function play({ key, code, keyCode, shiftKey }) {
  if (inEditor() && key.length === 1) document.execCommand('insertText', false, key);
  else if (inEditor() && key === 'Backspace') document.execCommand('delete');
  else {
    // No editor opens on a cell that is out of view.
    if (inGrid()) document.querySelector(GRID).scrollIntoView({ block: 'nearest' });
    const options = { key, code, keyCode, shiftKey, bubbles: true, cancelable: true };
    document.activeElement.dispatchEvent(new KeyboardEvent('keydown', options));
  }
}

async function catchUp(done) {
  waiting = true;
  let patience = 90;
  while (done || held.length) {
    if (done) {
      for (let frames = 0; frames < patience && !done(); frames++) await frame();
      // No editor opens on a sample's name, and the keys that follow should not wait as long again.
      patience = done() ? 90 : 6;
      await frame();
      done = null;
    } else {
      const key = held.shift();
      done = aftermath(key) ?? (key.key.length === 1 ? null : () => true);
      play(key);
    }
  }
  waiting = false;
  unreported += 1;
  setTimeout(() => (unreported -= 1), 250);
}

function intercept(key) {
  if (!key.isTrusted || key.isComposing) return;
  if (waiting && !isShortcut(key)) {
    key.preventDefault();
    key.stopImmediatePropagation();
    held.push(key);
    return;
  }
  const done = isShortcut(key) ? null : aftermath(key);
  if (done) catchUp(done);
  // The editor sets a timer at every key. If Enter comes before that fires, it closes and throws the text away.
  else if (inEditor() && key.key !== 'Enter') key.stopPropagation();
}

// A click must not overtake the keys before it, nor the grid's report of them, which it sends 150 ms after the last.
async function postpone(click) {
  const target = click.target.closest?.('a, button');
  if (!click.isTrusted) return;
  // Any other click would take the focus, and with it the held keys, elsewhere.
  if (click.type === 'pointerdown') tooEarly = target ? isBehind() : held.length > 0;
  if (!tooEarly) return;
  click.preventDefault();
  click.stopImmediatePropagation();
  if (click.type !== 'click') return;
  tooEarly = false;
  if (clicks.push(target) > 1) return;
  while (isTyping()) await frame();
  for (const each of clicks.splice(0)) each?.click();
}

export default () => {
  if (window.leappTyping) return;
  window.leappTyping = isBehind;
  addEventListener('keydown', intercept, true);
  for (const name of ['pointerdown', 'mousedown', 'click']) addEventListener(name, postpone, true);
};
