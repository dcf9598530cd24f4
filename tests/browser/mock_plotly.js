// Leaves an empty picture where figure.js would have Plotly draw, which spares a fifth of the browser's work.
window.plotlyLoaded = Promise.resolve();
window.Plotly = {
  react(div) {
    div.className = 'js-plotly-plot';
    div.innerHTML = '<svg class="main-svg"></svg>';
    Object.assign(div, { _fullData: [], _fullLayout: {}, on() {} });
  },
  purge() {},
};

// Nor is the rest painted. It is still laid out, and takes clicks.
addEventListener('DOMContentLoaded', () => (document.body.style.opacity = 0));
