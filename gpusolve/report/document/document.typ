// Sets the report that pdf.py describes.
#let report = json(bytes(sys.inputs.document))

#set document(title: report.title, date: none)
#set page(paper: "a4", margin: 2cm, numbering: "1")
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, number-width: "tabular", hyphenate: false, ligatures: false)
#show heading: set text(size: 12pt)
#show heading: set block(above: 1.8em, below: 1em)

// A long name may break anywhere.
#let words(given) = {
  show regex("\S{" + str(report.unbroken + 1) + ",}"): word => word.text.clusters().join(box())
  given
}

#let caption(kind, of) = text(size: 9pt, {
  counter(kind).step()
  context [#kind #counter(kind).display(): ]
  strong(words(of.heading + "."))
  [ ]
  words(of.note)
})

#let entry((given, is-bold, mark), is-words, wraps) = {
  let shown = if is-words { words(given) } else if wraps { given.replace(" ±", "\n±") } else { given }
  if is-bold { strong(shown) } else { shown }
  if mark != none { box(width: 1.3em, align(left, h(0.25em) + text(font: "DejaVu Sans", size: 0.9em, mark))) }
}

#let set-table(of) = {
  let cells(rows) = rows.map(row => row.enumerate().map(((k, cell)) => entry(cell, k in of.left, of.shares.at(k) != none))).flatten()
  block(sticky: true, above: 1.6em, below: 0.8em, caption("Table", of))
  set text(size: 8.5pt)
  // A short table stays on one page.
  show table: block.with(breakable: of.rows.len() > 10)
  table(
    columns: of.shares.map(share => if share == none { auto } else { share * 100% + 8pt }),
    align: (k, row) => (if k in of.left { left } else { right }) + (if row == 0 { bottom } else { top }),
    inset: (x: 4pt, y: 3pt),
    stroke: none,
    table.header(table.hline(stroke: 0.8pt), ..of.titles.map(words), table.hline(stroke: 0.4pt)),
    ..cells(of.rows),
    ..if of.totals != () { (table.hline(stroke: 0.4pt), ..cells(of.totals)) },
    table.hline(stroke: 0.8pt),
  )
}

#let set-figures(figures) = for pair in figures.chunks(2) {
  block(breakable: false, above: 1.6em, grid(
    columns: (3.3in, 3.3in),
    column-gutter: 1fr,
    row-gutter: 0.5em,
    ..pair.enumerate().map(((k, of)) => grid.cell(x: k, y: 0, align: bottom, image(bytes(of.svg), width: 100%, alt: of.heading))),
    ..pair.enumerate().map(((k, of)) => grid.cell(x: k, y: 1, inset: (right: 8pt), caption("Figure", of))),
  ))
}

#text(size: 16pt, strong(words(report.title)))

#words(report.facts)

#for section in report.sections {
  heading(section.heading)
  for each in section.blocks {
    if each.kind == "table" { set-table(each) }
    else if each.kind == "figures" { set-figures(each.figures) }
    else { block(above: 1.2em, words(each.text)) }
  }
}
