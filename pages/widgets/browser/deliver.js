// Fetches each requested file once it is made. The work goes on when the page is redrawn or switched.

function tray() {
  let box = document.getElementById('leapp-downloads');
  if (!box) {
    box = document.body.appendChild(Object.assign(document.createElement('div'), { id: 'leapp-downloads' }));
    box.style.cssText = 'position:fixed; right:16px; bottom:16px; z-index:1000100; display:grid; gap:8px';
    box.setAttribute('role', 'status');
  }
  return box;
}

function card() {
  const box = document.createElement('div');
  box.style.cssText = `display:grid; gap:8px; width:min(320px, 80vw); padding:12px 16px; border-radius:8px;
    background:#26323d; color:#fff; font-size:15px; box-shadow:0 2px 12px #0006; color-scheme:dark`;
  const [text, bar] = ['span', 'progress'].map(tag => box.appendChild(document.createElement(tag)));
  bar.style.width = '100%';
  return {
    remove: () => box.remove(),
    show(words, share) {
      text.textContent = words;
      if (share) bar.value = share;
      if (!box.isConnected) tray().append(box);
    },
    fail(words) {
      this.show(`The download failed. ${words}`);
      bar.replaceWith(Object.assign(document.createElement('button'), { textContent: 'Close', onclick: this.remove }));
    },
  };
}

async function fetchWhenReady(route, { ticket, slow }) {
  const note = card();
  if (slow) note.show('Making your file…');
  for (let failures = 0; failures < 30; ) {
    let status;
    try {
      const answer = await fetch(`${route}/status?ticket=${ticket}`);
      if (answer.status === 401 || answer.status === 403) return note.fail('Sign in, and download it again.');
      status = await answer.json();
      failures = 0;
    } catch {
      failures += 1;
      await new Promise(resolve => setTimeout(resolve, 1000));
      continue;
    }
    if (status.problem) return note.fail(status.problem);
    if (status.name) {
      // Browsers drop a download that is started in the same instant as another.
      const turn = window.leappTurn ?? Promise.resolve();
      window.leappTurn = turn.then(() => new Promise(resolve => setTimeout(resolve, 150)));
      await turn;
      Object.assign(document.createElement('a'), { href: `${route}/file?ticket=${ticket}`, download: status.name }).click();
      return note.remove();
    }
    note.show(`Making your file. ${status.doing}…`, status.share);
  }
  note.fail('The server does not answer. Check your connection, and try again.');
}

export default ({ data }) => {
  const seen = (window.leappTickets ??= new Set());
  for (const request of data.requests.filter(({ ticket }) => !seen.has(ticket))) {
    seen.add(request.ticket);
    fetchWhenReady(data.route, request);
  }
};
