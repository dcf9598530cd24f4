// Brings the container with this key into view, once.

export default ({ data }) => {
  document.querySelector(`.st-key-${data.to}`)?.scrollIntoView({ block: 'start' });
};
