// Draws a figure with Plotly, and updates it in place. st.plotly_chart is mounted anew at each change, so it blinks.

// Four corners, on a grid of 10.
const FULL_SCREEN = 'M0 0h4v1H1v3H0zM10 0v4H9V1H6V0zM0 10V6h1v3h3v1zM10 10H6V9h3V6h1z';
// One path is of one shade throughout, so it takes several to show where dots pile up.
const COATS = 3;
// For each symbol of style.py's `_STROKED`: a stroke's step, its cap, and its width over the size of Plotly's marker.
const STROKES = { circle: ['Z', 'round', 1], square: ['Z', 'square', 1], diamond: ['l.01,.01', 'square', 0.92] };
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

// Thousands of points as a few paths, of strokes that are all cap. Markers would cost an element each, and
// WebGL a quarter of a second where there is no graphics card.
function paintClouds(div) {
  for (const path of div.querySelectorAll('.leapp-cloud')) path.remove();
  for (const { meta, uid, x, y, xaxis, yaxis, marker } of div._fullData) {
    if (meta !== 'cloud') continue;
    const [across, up] = [xaxis, yaxis].map(id => div._fullLayout[`${id[0]}axis${id.slice(1)}`]);
    const coats = Array(COATS).fill('');
    const [step, cap, width] = STROKES[marker.symbol];
    x.forEach((_, at) => (coats[at % COATS] += `M${across.l2p(x[at])},${up.l2p(y[at])}${step}`));
    for (const d of coats) {
      const path = document.createElementNS('http://www.w3.org/2000/svg', 'path');
      for (const [name, value] of Object.entries({ class: 'leapp-cloud', d })) path.setAttribute(name, value);
      const { color: stroke, opacity: strokeOpacity, size } = marker;
      Object.assign(path.style, { stroke, strokeOpacity, strokeWidth: `${width * size}px`, strokeLinecap: cap });
      div.querySelector(`.scatterlayer .trace${uid}`).append(path);
    }
  }
}

class Plot {
  constructor(parent) {
    this.holder = parent.appendChild(Object.assign(document.createElement('div'), { className: 'leapp-figure' }));
    this.holder.role = 'figure';
    this.div = this.holder.appendChild(document.createElement('div'));
    this.holder.onfullscreenchange = () => Plotly.relayout(this.div, this.size());
    this.holder.addEventListener('preview', ({ detail }) => this.show(this.component, detail));
  }

  // preview: a figure to stand in until the page sends its own. Clicks on it count for nothing.
  async show(component, preview) {
    if (!component) return;
    const { data } = (this.component = component);
    const wanted = (this.wanted = { ...data, ...(preview && { figure: preview, about: null }) });
    this.holder.ariaLabel = data.caption;
    this.holder.toggleAttribute('data-pending', true);
    try {
      if (!this.shows(wanted)) {
        await library(data.library);
        if (this.wanted === wanted) await this.draw(wanted);
      }
      if (this.wanted === wanted) this.about = wanted.about;
    } catch (error) {
      this.holder.append('The figure could not be drawn. Reload the page.');
      throw error;
    } finally {
      if (this.wanted === wanted && !preview) this.holder.toggleAttribute('data-pending', false);
    }
  }

  shows({ figure, about }) {
    // An outline belongs to what it was drawn on.
    return figure === this.drawn && (about === this.about || this.outlines === '[]');
  }

  async draw({ figure, about, config }) {
    const { data, layout } = JSON.parse(figure);
    const isFirst = !this.drawn;
    [this.drawn, this.about, this.outlines] = [figure, about, '[]'];
    this.ownSize = { width: layout.width, height: layout.height };
    // The same object each time, or Plotly would start from scratch.
    this.config ??= { ...config, modeBarButtonsToAdd: [this.fullScreenButton()] };
    await Plotly.react(this.div, data, { ...layout, ...this.size() }, this.config);
    if (!this.component) return;
    // Plotly would reset the axes to those of the first figure that it drew here.
    for (const [name, axis] of Object.entries(this.div._fullLayout))
      if (/^[xy]axis\d*$/.test(name)) [axis._rangeInitial0, axis._rangeInitial1] = axis.range;
    paintClouds(this.div);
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
    this.div.on('plotly_relayout', () => paintClouds(this.div));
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
    this.component = this.wanted = undefined;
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
