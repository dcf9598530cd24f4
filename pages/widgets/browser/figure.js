// Draws a figure with Plotly, and updates it in place. st.plotly_chart is mounted anew at each change, so it blinks.

// Four corners, on a grid of 10.
const FULL_SCREEN = 'M0 0h4v1H1v3H0zM10 0v4H9V1H6V0zM0 10V6h1v3h3v1zM10 10H6V9h3V6h1z';
const plots = new WeakMap();

function library(address) {
  return (window.plotlyLoaded ??= new Promise((onload, fail) => {
    const onerror = () => fail((window.plotlyLoaded = undefined));
    document.head.append(Object.assign(document.createElement('script'), { src: address, onload, onerror }));
  }));
}

function corners({ type, path, x0, x1, y0, y1 }) {
  if (type === 'rect') return [[x0, y0], [x0, y1], [x1, y1], [x1, y0]];
  return path.slice(1, -1).split('L').map(point => point.split(',').map(Number));
}

class Plot {
  constructor(parent) {
    this.holder = parent.appendChild(Object.assign(document.createElement('div'), { className: 'leapp-figure' }));
    this.holder.role = 'figure';
    this.div = this.holder.appendChild(document.createElement('div'));
    this.holder.onfullscreenchange = () => Plotly.relayout(this.div, this.size());
  }

  async show(component) {
    this.component = component;
    const { data } = component;
    this.holder.ariaLabel = data.caption;
    if (data.figure === this.drawn && data.about === this.about) return;
    this.holder.toggleAttribute('data-pending', true);
    try {
      await library(data.library);
      if (this.component === component) await this.draw(data);
    } catch (error) {
      this.holder.append('The figure could not be drawn. Reload the page.');
      throw error;
    } finally {
      if (this.component === component) this.holder.toggleAttribute('data-pending', false);
    }
  }

  async draw({ figure, about, config }) {
    const { data, layout } = JSON.parse(figure);
    const isFirst = !this.drawn;
    [this.drawn, this.about, this.outlines] = [figure, about, '[]'];
    this.ownSize = { width: layout.width, height: layout.height };
    // The same object each time, or Plotly would start from scratch.
    this.config ??= { ...config, modeBarButtonsToAdd: [this.fullScreenButton()] };
    await Plotly.react(this.div, data, { ...layout, ...this.size() }, this.config);
    if (isFirst) this.listen();
  }

  size() {
    return document.fullscreenElement === this.holder ? { width: screen.width, height: screen.height } : this.ownSize;
  }

  fullScreenButton() {
    const click = () => (document.fullscreenElement ? document.exitFullscreen() : this.holder.requestFullscreen?.());
    return { name: 'Full screen', icon: { width: 10, height: 10, path: FULL_SCREEN }, click };
  }

  listen() {
    this.div.on('plotly_click', ({ points }) => {
      const id = points.findLast(point => point.customdata !== undefined)?.customdata;
      if (id !== undefined) this.report({ id });
    });
    const outlined = outlines => {
      if (JSON.stringify(outlines) === this.outlines) return;
      this.outlines = JSON.stringify(outlines);
      this.report({ outlines });
    };
    this.div.on('plotly_selected', () => outlined((this.div.layout.selections ?? []).map(corners)));
    this.div.on('plotly_deselect', () => outlined([]));
  }

  report(act) {
    // The time makes a repeated act a new value.
    if (this.about !== null) this.component.setStateValue('act', { ...act, about: this.about, time: Date.now() });
  }

  remove() {
    if (this.drawn) Plotly.purge(this.div);
    this.holder.remove();
    this.component = undefined;
  }
}

// Streamlit calls this again when the data change, and calls what it returns only when the element goes.
export default component => {
  const { parentElement } = component;
  if (!plots.has(parentElement)) plots.set(parentElement, new Plot(parentElement));
  plots.get(parentElement).show(component);
  return () => {
    plots.get(parentElement)?.remove();
    plots.delete(parentElement);
  };
};
