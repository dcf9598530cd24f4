// The sample sheet, as plain text fields: a key takes effect before the next one arrives, however slow the computer.
// Each edit is numbered, and sent with every report until the server confirms it. See pages/server/sheet_editor.py.

const ROW_HEIGHT = 33;
// Only the rows near the view are drawn, since a sheet may have thousands.
const [ROWS_ABOVE, ROWS_DRAWN] = [8, 26];
const ROW_STEPS = { Enter: 1, ArrowDown: 1, ArrowUp: -1, PageDown: 8, PageUp: -8 };
const COLUMN_STEPS = { ArrowRight: 1, ArrowLeft: -1 };
const HINT = 'Tick samples and name their group. Or click a cell and type, or paste from a spreadsheet.';
const FRAME = `
  <form>
    <label>Find samples<input name="find" type="search" autocomplete="off"></label>
    <label>Group name<input name="group" list="leapp-groups" autocomplete="off" placeholder="Such as control"></label>
    <label>In column<select name="column"></select></label>
    <button name="assign"></button>
    <datalist id="leapp-groups"></datalist>
  </form>
  <div role="table" aria-label="Sample sheet">
    <div role="row" class="head" aria-rowindex="1">
      <div role="columnheader">
        <label><input type="checkbox" aria-label="Tick all samples shown"><span>sample</span></label>
      </div>
    </div>
    <div role="rowgroup"></div>
  </div>
  <div role="status">${HINT}</div>`;

const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const count = (number, noun) => `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
const cellId = (sample, column) => JSON.stringify([sample, column]);
const widthFor = (texts, spare) => spare + 8 * clamp(texts.reduce((most, text) => Math.max(most, text.length), 0), 6, 30);

// Users' text only ever becomes a text node or an attribute's value.
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Spreadsheets copy tab-separated lines, and quote a cell that holds a tab or a line break.
function parseBlock(text) {
  const lines = [[]];
  const cells = text.replace(/\r\n?/g, '\n').replace(/\n?$/, '\n');
  for (const [, quoted, plain, end] of cells.matchAll(/(?:"((?:[^"]|"")*)"|([^\t\n]*))([\t\n])/g)) {
    lines.at(-1).push(plain ?? quoted.replaceAll('""', '"').replace(/\s+/g, ' '));
    if (end === '\n') lines.push([]);
  }
  return lines.slice(0, -1);
}

class Sheet {
  pending = new Map(); // Edits that the server has not confirmed, by cell.
  ticked = new Set();
  shown = []; // The samples that "Find samples" lets through. A row's number is its place here.
  rows = new Map(); // The rows that are drawn, by number.
  current = 0; // The row that the Tab key reaches. It stays drawn.
  lastTicked = null;

  constructor(key) {
    this.key = key;
    this.root = element('div', { class: 'leapp-sheet', style: `--row: ${ROW_HEIGHT}px` });
    this.root.innerHTML = FRAME;
    const find = selector => this.root.querySelector(selector);
    [this.table, this.head, this.body] = ['[role=table]', '.head', '[role=rowgroup]'].map(find);
    [this.tickAll, this.status, this.groups] = ['.head input', '[role=status]', 'datalist'].map(find);
    this.form = find('form').elements;

    find('form').onsubmit = event => {
      event.preventDefault();
      this.nameTicked();
    };
    this.form.find.oninput = () => this.filter();
    this.form.find.onkeydown = event => {
      if (event.key === 'Enter') event.preventDefault();
    };
    this.form.group.onfocus = () => this.offerGroups();
    this.tickAll.onchange = () => this.tick(this.shown, this.tickAll.checked);
    this.table.onscroll = () => this.draw();
    this.body.onkeydown = event => this.press(event);
    this.body.onpaste = event => this.paste(event);
  }

  // data: samples, labels, columns, cells (by column, then sample), primary, and the last edit `confirmed`.
  receive(data, send) {
    const old = this.data;
    [this.data, this.send] = [data, send];
    this.serial = Math.max(this.serial ?? 0, data.confirmed);
    this.places = new Map(data.samples.map((sample, place) => [sample, place]));
    for (const [id, edit] of this.pending) if (edit.serial <= data.confirmed) this.pending.delete(id);
    const differs = name => JSON.stringify(old?.[name]) !== JSON.stringify(data[name]);
    if (differs('columns')) this.showColumns(old?.columns);
    const widths = data.cells.map((texts, place) => widthFor([data.columns[place], ...texts], 20));
    const names = widthFor(data.labels, 44);
    this.root.style.setProperty('--names', `${names}px`);
    this.root.style.setProperty('--width', `${widths.reduce((sum, width) => sum + width, names)}px`);
    this.root.style.setProperty('--columns', `${names}px ${widths.map(width => `minmax(${width}px, 1fr)`).join(' ')}`);
    if (differs('samples')) {
      this.ticked = new Set([...this.ticked].filter(sample => this.places.has(sample)));
      this.filter();
    } else this.draw();
  }

  text(sample, column) {
    const { cells, columns } = this.data;
    return this.pending.get(cellId(sample, column))?.text ?? cells[columns.indexOf(column)]?.[this.places.get(sample)] ?? '';
  }

  // cells: [sample, column, text] for each.
  write(cells) {
    const serial = (this.serial += 1);
    for (const [sample, column, text] of cells) {
      this.pending.set(cellId(sample, column), { serial, sample, column, text: text.trim() });
    }
    this.send('edits', [...this.pending.values()]);
    this.draw();
  }

  commit(field) {
    if (!field.typing) return;
    field.typing = false;
    this.write([[field.sample, field.column, field.value]]);
  }

  get unsaved() {
    return this.root.isConnected && (this.pending.size > 0 || !!document.activeElement?.typing);
  }

  // Drawing

  showColumns(before) {
    const { columns, primary } = this.data;
    const added = before?.every(name => columns.includes(name)) && columns.find(name => !before.includes(name));
    const chosen = [added, before && this.form.column.value, primary].find(name => columns.includes(name));
    const titles = columns.map(name => element('div', { role: 'columnheader', title: name }, element('span', {}, name)));
    this.head.replaceChildren(this.head.firstElementChild, ...titles);
    this.form.column.replaceChildren(...columns.map(name => new Option(name, name, false, name === chosen)));
  }

  filter() {
    const { samples, columns } = this.data;
    const wanted = this.form.find.value.trim().toLowerCase();
    const fits = sample =>
      sample.toLowerCase().includes(wanted) || columns.some(column => this.text(sample, column).toLowerCase() === wanted);
    if (this.body.contains(document.activeElement)) document.activeElement.blur();
    [this.shown, this.current, this.lastTicked] = [samples.filter(fits), 0, null];
    this.rows.clear();
    this.body.replaceChildren();
    this.body.style.height = `${this.shown.length * ROW_HEIGHT}px`;
    this.table.setAttribute('aria-rowcount', this.shown.length + 1);
    this.status.textContent = wanted ? `${this.shown.length} of ${count(samples.length, 'sample')} shown.` : HINT;
    this.draw();
  }

  draw() {
    const first = Math.max(0, Math.floor(this.table.scrollTop / ROW_HEIGHT) - ROWS_ABOVE);
    const wanted = new Set([this.current, ...Array.from({ length: ROWS_DRAWN }, (_, step) => first + step)]);
    for (const [number, row] of this.rows) {
      if (!wanted.has(number) && this.rows.delete(number)) row.remove();
    }
    for (const number of wanted) if (number < this.shown.length) this.fill(this.rows.get(number) ?? this.addRow(number));
    const ticks = this.shown.filter(sample => this.ticked.has(sample)).length;
    this.tickAll.checked = ticks > 0 && ticks === this.shown.length;
    this.tickAll.indeterminate = ticks > 0 && !this.tickAll.checked;
    this.form.assign.textContent = `Name ${this.ticked.size ? count(this.ticked.size, 'sample') : 'ticked samples'}`;
    this.root.toggleAttribute('data-pending', this.pending.size > 0);
  }

  addRow(number) {
    const sample = this.shown[number];
    const box = element('input', { type: 'checkbox', 'aria-label': `Tick ${sample}` });
    const label = element('label', { title: sample }, box, element('span', {}, this.data.labels[this.places.get(sample)]));
    const place = { role: 'row', 'aria-rowindex': number + 2, style: `top: ${number * ROW_HEIGHT}px` };
    const row = Object.assign(element('div', place, element('div', { role: 'rowheader' }, label)), { number, sample });
    // Not every browser passes a click on a label to its box while Shift is down.
    label.onclick = event => {
      if (event.target !== box) event.preventDefault();
      this.tickRow(number, event.shiftKey);
      box.focus();
    };
    row.addEventListener('focusin', () => {
      this.current = number;
      this.draw();
    });
    this.body.insertBefore(row, [...this.body.children].find(other => other.number > number) ?? null);
    this.rows.set(number, row);
    return row;
  }

  newField() {
    const field = element('input', { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' });
    // A look at another window leaves the field active, and the browser's undo can change one that is not.
    field.onblur = () => document.activeElement === field || this.commit(field);
    field.oninput = () => {
      field.typing = true;
      field.onblur();
    };
    // As in a spreadsheet, typing after one click replaces the text, also where Enter has led. A second click places
    // the caret.
    let clicked = false;
    field.addEventListener('blur', () => (clicked = false));
    field.onmousedown = event => {
      if (document.activeElement === field && (clicked || field.typing)) return;
      event.preventDefault();
      clicked = true;
      field.focus();
      field.select();
    };
    return field;
  }

  // A row is changed in place, so that an answer from the server never takes the focus or half-typed text.
  fill(row) {
    const { columns } = this.data;
    while (row.children.length <= columns.length) row.append(element('div', { role: 'cell' }, this.newField()));
    const [box, ...fields] = row.querySelectorAll('input');
    box.checked = this.ticked.has(row.sample);
    row.classList.toggle('ticked', box.checked);
    for (const input of [box, ...fields]) input.tabIndex = row.number === this.current ? 0 : -1;
    for (const [place, field] of fields.entries()) {
      if (field.typing) continue;
      if (place >= columns.length) field.parentElement.remove();
      else this.fillField(field, row.sample, columns[place]);
    }
  }

  fillField(field, sample, column) {
    if (field.column !== column) field.setAttribute('aria-label', `${column} of ${sample}`);
    Object.assign(field, { sample, column });
    const text = this.text(sample, column);
    if (field.value === text) return;
    field.value = text;
    if (document.activeElement === field) field.select();
  }

  // Typing

  locate(input) {
    const row = input.closest('[role=row]');
    return [row.number, [...row.querySelectorAll('input')].indexOf(input)];
  }

  press(event) {
    const { key, target } = event;
    // Safari ends a composition before the Enter that confirms it, which it marks with this code.
    if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return;
    const [number, place] = this.locate(target);
    const whole = !place || (!target.typing && target.selectionEnd - target.selectionStart === target.value.length);
    if (key in ROW_STEPS) this.move(number + (key === 'Enter' && event.shiftKey ? -1 : ROW_STEPS[key]), place);
    else if (key in COLUMN_STEPS && whole && !event.shiftKey) this.move(number, place + COLUMN_STEPS[key]);
    else if (key === 'Escape' && place) {
      target.typing = false;
      this.move(number, place);
    } else return;
    event.preventDefault();
  }

  move(number, place) {
    this.commit(document.activeElement);
    number = clamp(number, 0, this.shown.length - 1);
    const row = this.rows.get(number) ?? this.addRow(number);
    this.fill(row);
    const input = row.querySelectorAll('input')[clamp(place, 0, this.data.columns.length)];
    input.focus({ preventScroll: true });
    input.select();
    input.parentElement.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  paste(event) {
    const text = event.clipboardData.getData('text/plain');
    if (!/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const [number, place] = this.locate(event.target);
    const [samples, columns] = [this.shown.slice(number), this.data.columns.slice(Math.max(place - 1, 0))];
    const lines = parseBlock(text);
    const width = lines.reduce((most, line) => Math.max(most, line.length), 0);
    // A block that overhangs has a header or starts in the wrong cell, so the part that fits would be wrong too.
    if (lines.length > samples.length || width > columns.length) {
      this.status.textContent = `Nothing was pasted: the block has ${count(lines.length, 'row')} and
        ${count(width, 'column')}, and from this cell there is room for ${samples.length} and ${columns.length}.
        Copy it without headings and sample names, start at another cell, or add a column first.`;
      return;
    }
    event.target.typing = false;
    this.write(lines.flatMap((line, down) => line.map((cell, across) => [samples[down], columns[across], cell])));
    this.status.textContent = `Pasted ${count(lines.length, 'row')}.`;
  }

  // Ticking

  tickRow(number, asRange) {
    const other = asRange ? (this.lastTicked ?? number) : number;
    this.lastTicked = number;
    this.tick(this.shown.slice(Math.min(number, other), Math.max(number, other) + 1), !this.ticked.has(this.shown[number]));
  }

  tick(samples, on) {
    for (const sample of samples) this.ticked[on ? 'add' : 'delete'](sample);
    this.status.textContent = `${count(this.ticked.size, 'sample')} ticked. Hold Shift to tick all from one to another.`;
    this.draw();
  }

  offerGroups() {
    const names = new Set(this.data.samples.map(sample => this.text(sample, this.form.column.value)).filter(Boolean));
    this.groups.replaceChildren(...[...names].slice(0, 50).map(name => new Option('', name)));
  }

  nameTicked() {
    const [samples, column, group] = [[...this.ticked], this.form.column.value, this.form.group.value.trim()];
    if (!samples.length) this.status.textContent = 'No sample is ticked. Tick those of one group first.';
    else if (!group) {
      this.status.textContent = 'Type a name for their group first.';
      this.form.group.focus();
    } else {
      this.ticked.clear();
      [this.form.group.value, this.lastTicked] = ['', null];
      this.write(samples.map(sample => [sample, column, group]));
      const empty = this.data.samples.filter(sample => !this.text(sample, column)).length;
      const rest = empty ? ` Still without a group: ${count(empty, 'sample')}.` : '';
      this.status.textContent = `Named ${count(samples.length, 'sample')} “${group}”.${rest}`;
    }
  }
}

let sheet;

addEventListener('beforeunload', event => {
  if (sheet?.unsaved) event.preventDefault();
});

export default ({ key, data, parentElement, setStateValue }) => {
  if (sheet?.key !== key) {
    sheet?.root.remove();
    sheet = new Sheet(key);
  }
  const moved = sheet.root.parentNode !== parentElement;
  if (moved) parentElement.append(sheet.root);
  sheet.receive(data, setStateValue);
  // A field that Streamlit takes off the page is not told that it has lost the focus.
  if (moved) for (const field of sheet.body.querySelectorAll('input')) sheet.commit(field);
};
