// The server drops a tab whose session has ended. This takes the data off its screen, and offers to sign in again.

const EVERY_MS = 3000;

export default ({ data: statusUrl }) => {
  window.leappSessionWatch ??= setInterval(async () => {
    const answer = await fetch(statusUrl).catch(() => null);
    if (answer?.status === 401) location.reload();
  }, EVERY_MS);
};
