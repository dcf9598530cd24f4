// Tells the page how much room it has. Sizes are rounded down in steps, so that few changes redraw it.

const [ACROSS, DOWN] = [8, 40];

function measure() {
  const { clientWidth } = document.querySelector(':--page');
  const phone = innerWidth <= 640;
  const width = Math.floor((clientWidth - (phone ? 24 : 48)) / ACROSS) * ACROSS;
  // A phone's height changes with its address bar and its keyboard.
  return { width, height: phone ? 0 : Math.floor(innerHeight / DOWN) * DOWN };
}

let tidy;

export default ({ data, setStateValue }) => {
  let [timer, told] = [undefined, data];
  tidy?.();
  const report = () => {
    const room = measure();
    if (Object.keys(room).some(name => room[name] !== told[name])) setStateValue('room', (told = room));
  };
  const after = milliseconds => () => {
    clearTimeout(timer);
    timer = setTimeout(report, milliseconds);
  };
  const watcher = new ResizeObserver(after(200));
  // A report right behind a click on a link would take the place of that page switch.
  const waitForClick = after(1500);
  addEventListener('click', waitForClick, true);
  watcher.observe(document.querySelector(':--main'));
  report();
  return (tidy = () => {
    watcher.disconnect();
    removeEventListener('click', waitForClick, true);
    clearTimeout(timer);
  });
};
