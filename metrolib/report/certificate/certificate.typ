// All text comes from data.json as strings, which Typst never reads as markup.
#let data = json("data.json")
#let draft = data.missing.len() > 0
// With two results or more on it, the first page has no room to spare.
#let tight = draft or data.headlines.len() > 1
#let navy = rgb("#17365d")
#let grey = rgb("#55606c")
#let hair = 0.4pt + rgb("#c3cad2")
#let alarm = rgb("#a3261b")

#set document(title: data.title + " " + data.number, author: data.laboratory)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", ligatures: false, hyphenate: false, number-width: "tabular")
#set par(leading: 0.55em, spacing: 0.8em)
// A long path or hash may break anywhere, rather than run off the page.
#show regex("[^\s]{45,}"): word => word.text.clusters().map(box).join()

#set page(
  paper: if data.paper == "letter" { "us-letter" } else { "a4" },
  margin: (x: 22mm, top: 24mm, bottom: 25mm),
  header: context if here().page() > 1 {
    set text(9pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 8mm, data.laboratory, data.title)
    v(-1mm)
    line(length: 100%, stroke: hair)
  },
  footer: context {
    set text(8.5pt, fill: grey)
    line(length: 100%, stroke: hair)
    v(-1mm)
    grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      row-gutter: 1.6mm,
      [#if draft { text(fill: alarm, weight: "bold")[DRAFT · ] }Certificate #data.number],
      [Page #counter(page).display() of #counter(page).final().first()],
      text(7.5pt, data.record),
    )
  },
  background: if draft { rotate(-35deg, text(120pt, weight: "bold", fill: rgb("#f6e9e7"))[DRAFT]) },
)

#set heading(numbering: "1")
#show heading: it => block(above: 1.5em, below: 0.8em, sticky: true, text(12pt, fill: navy, it))

#let facts(items, gap: 1.9mm) = grid(
  columns: (46mm, 1fr),
  column-gutter: 3mm,
  row-gutter: gap + 0.6mm,
  ..items.map(((label, value)) => (text(fill: grey, label), [#value])).flatten(),
)

#let ruled(part) = {
  set text(9.5pt)
  let cells(row) = row.cells.enumerate().map(((column, cell)) => {
    let body = text(weight: if row.total { "bold" } else { "regular" }, fill: if row.depth > 0 { grey } else { black }, cell)
    if column == 0 { pad(left: row.depth * 3.5mm, body) } else { body }
  })
  table(
    columns: if part.even { part.heads.map(head => if head == "" { 1fr } else { auto }) } else { (1fr,) + (auto,) * (part.heads.len() - 1) },
    align: (x, y) => (if part.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (left: if x == 0 { 0mm } else { 4mm }, right: 0mm, y: 1.25mm),
    stroke: (x, y) => if y == 0 { (bottom: 0.6pt + navy) } else if y > 1 and part.items.at(y - 1).depth == 0 { (top: hair) },
    table.header(..part.heads.map(head => text(fill: navy, weight: "bold", head))),
    ..part.items.map(cells).flatten(),
    table.hline(stroke: 0.6pt + navy),
  )
}

#pdf.attach(
  "certificate.xml",
  relationship: "alternative",
  mime-type: "application/xml",
  description: "Digital Calibration Certificate (DCC 3.3.0)",
)

#grid(
  columns: if data.logo == none { (1fr,) } else { (auto, 1fr) },
  column-gutter: 6mm,
  align: horizon,
  ..if data.logo != none {
    (context {
      let size = measure(image(data.logo, height: 20mm))
      image(data.logo, alt: "Logo", ..if size.width > 55mm { (width: 55mm) } else { (height: 20mm) })
    },)
  },
  {
    text(15pt, weight: "bold", fill: navy, data.laboratory)
    set text(9.5pt, fill: grey)
    for part in (data.address, data.contact, data.accreditation) { if part != "" { linebreak(); part } }
  },
)
#v(2mm)
#line(length: 100%, stroke: 1.2pt + navy)
#v(if tight { 4mm } else { 10mm })
#text(27pt, fill: navy, data.title)
#v(-4mm)
#text(13pt)[No. #strong(data.number)]
#v(if tight { 1mm } else { 6mm })

#if draft {
  block(width: 100%, inset: 3mm, stroke: 0.8pt + alarm, {
    set text(9.5pt)
    text(fill: alarm, weight: "bold")[Draft: not valid as a certificate. It lacks:]
    if data.missing.len() <= 8 { list(spacing: 0.5em, ..data.missing) } else {
      set text(8pt)
      block(above: 0.6em, data.missing.join(";  ") + ".")
    }
  })
  v(1mm)
}

#{
  set text(11pt)
  facts(data.front, gap: if tight { 1.9mm } else { 3mm })
}
#v(if tight { 2mm } else { 6mm })

#for headline in data.headlines {
  block(width: 100%, inset: (x: 6mm, y: 4.5mm), fill: rgb("#eef2f7"), stroke: (left: 2.5pt + navy), breakable: false, {
    set par(spacing: 3.2mm)
    par(text(fill: grey, headline.label))
    par(text(19pt, weight: "bold", fill: navy, headline.statement))
    par(headline.notes.join(linebreak()))
  })
}
#for verdict in data.verdicts { par(strong(verdict)) }

#v(1fr)
#block(breakable: false, {
  grid(
    columns: (1fr,) * (data.signatures.len() + 1),
    column-gutter: 9mm,
    row-gutter: 1.8mm,
    text(9.5pt, fill: grey)[Date of issue],
    ..data.signatures.map(each => text(9.5pt, fill: grey, each.label)),
    ..((none,) + data.signatures).map(each => block(
      width: 100%, height: 13mm, inset: (bottom: 2mm), stroke: (bottom: 0.5pt + grey),
      if each == none { align(bottom, data.issued) },
    )),
    [],
    ..data.signatures.map(each => (each.name, each.role).filter(part => part != "").join(linebreak())),
  )
  v(4mm)
  par(text(8.5pt, fill: grey, data.statements))
})
#pagebreak()

#for section in data.sections {
  heading(section.title)
  for part in section.blocks {
    if part.kind == "facts" { block(below: 1.1em, facts(part.items)) }
    if part.kind == "paragraphs" { for item in part.items { par(item) } }
    if part.kind == "plot" { image("plot.svg", width: 100%, alt: part.items.first()) }
    if part.kind == "bullets" { list(..part.items) }
    if part.kind == "table" { block(above: 1em, below: 1.1em, breakable: part.items.len() > 20, ruled(part)) }
  }
}
#v(5mm)
#align(center, text(9.5pt, fill: grey)[— End of certificate —])
