// All text comes from data.json as strings, which Typst never reads as markup.
#let data = json("data.json")
#let navy = rgb("#17365d")
#let grey = rgb("#55606c")
#let hair = 0.4pt + rgb("#c3cad2")
#let inks = (good: rgb("#1d6b4f"), warn: rgb("#8a5200"), bad: rgb("#a3261b"), neutral: grey)
#let tints = (good: rgb("#e8f4ee"), warn: rgb("#fdf1d8"), bad: rgb("#fbe4e1"), neutral: rgb("#eef2f7"))

#set document(title: data.title)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", ligatures: false, hyphenate: false, number-width: "tabular")
#set par(leading: 0.55em, spacing: 0.8em)

#show regex("\\b(?:[σx]_pt|s_[xwsrLR]|u_stab)\\b"): symbol => {
  let (letter, index) = symbol.text.split("_")
  box[#letter#sub(typographic: false, index)]
}

#set page(
  paper: "a4",
  margin: (x: 19mm, top: 22mm, bottom: 24mm),
  header: context if here().page() > 1 {
    set text(8.5pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 8mm, data.running, data.label)
    v(-1mm)
    line(length: 100%, stroke: hair)
  },
  footer: context {
    set text(8pt, fill: grey)
    line(length: 100%, stroke: hair)
    v(-1mm)
    grid(
      columns: (1fr, auto),
      column-gutter: 8mm,
      [#if data.draft { text(fill: inks.bad, weight: "bold")[DRAFT · ] }#text(7.5pt, data.footer)],
      [Page #counter(page).display() of #counter(page).final().first()],
    )
  },
  background: if data.draft { rotate(-35deg, text(120pt, weight: "bold", fill: rgb("#f9f0ee"))[DRAFT]) },
)

#set heading(numbering: "1.1.")
#show heading: it => block(
  above: 1.6em, below: 0.8em, sticky: true, text(if it.level == 1 { 12.5pt } else { 10.5pt }, fill: navy, it),
)

// A long path or hash may break anywhere, rather than run off the page.
#let words(string) = {
  show regex("[^\s]{40,}"): word => word.text.clusters().map(box).join()
  string
}
#let note(string) = text(8.5pt, fill: grey, words(string))
#let caption(kind, part) = text(9pt)[#text(fill: navy, weight: "bold")[#kind #part.number] #h(1mm) #part.caption]

#let ruled(part) = {
  set text(part.size * 1pt)
  let cell(row, column, given) = {
    let kind = part.heads.at(column).kind
    let marked = given.status in ("warn", "bad")
    let body = text(
      weight: if marked or row.style in ("strong", "total") { "bold" } else { "regular" },
      fill: if given.status != "" { inks.at(given.status) } else if row.style == "quiet" { grey } else { black },
      if kind == "number" { box(given.text.replace(regex("^-"), "−")) } else { words(given.text) },
    )
    if column == 0 and row.depth > 0 { body = pad(left: row.depth * 3mm, body) }
    if marked { table.cell(fill: tints.at(given.status), body) } else { body }
  }
  let head(each) = {
    text(fill: navy, weight: "bold", each.title)
    if each.unit != "" { linebreak(); text(0.9em, fill: grey, each.unit) }
  }
  table(
    columns: part.heads.map(each => if each.share > 0 { each.share * 1fr } else { auto }),
    align: (x, y) => (if part.heads.at(x).kind == "number" { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => {
      let after_number = x > 0 and part.heads.at(x).kind != "number" and part.heads.at(x - 1).kind == "number"
      (left: if after_number { 1.1em } else { 0.45em }, right: 0.45em, y: 0.4em)
    },
    stroke: (x, y) => if y == 0 { (bottom: 0.6pt + navy) } else if y > 1 { (top: hair) },
    table.header(..part.heads.map(head)),
    ..part.rows.map(row => row.cells.enumerate().map(((column, given)) => cell(row, column, given))).flatten(),
    table.hline(stroke: 0.6pt + navy),
  )
}

#let band(status, body, breakable: false, sticky: false) = block(
  width: 100%, inset: (x: 4mm, y: 2.6mm), fill: tints.at(status), stroke: (left: 2.5pt + inks.at(status)),
  above: 0.8em, below: 0.8em, breakable: breakable, sticky: sticky, body,
)

#let drawn(part) = block(breakable: false, above: 1.2em, below: 1.2em, {
  image(part.file, width: 100%, alt: part.caption)
  v(-1mm)
  caption("Figure", part)
})

#let shown(parts, level) = for part in parts {
  if part.kind == "section" {
    heading(level: level, [#part.title #if part.clause != "" { h(2mm); text(9pt, fill: grey, weight: "regular", part.clause) }])
    shown(part.blocks, level + 1)
  } else if part.kind == "headline" {
    band("neutral", sticky: true, {
      set par(spacing: 2.6mm)
      if part.name != "" { par(text(fill: grey, part.name)) }
      par(text(15pt, weight: "bold", fill: navy, part.statement))
      if part.note != "" { par(note(part.note)) }
    })
  } else if part.kind == "verdict" {
    band(part.status, breakable: part.items.len() > 3, sticky: level > 1, {
      par(words(part.text))
      if part.items.len() > 0 { set text(9pt); list(..part.items.map(words)) }
    })
  } else if part.kind == "paragraph" {
    par(if part.quiet { note(part.text) } else [#if part.lead != "" [#strong(part.lead) ]#words(part.text)])
  } else if part.kind == "bullets" {
    list(..part.items.map(words))
  } else if part.kind == "code" {
    block(width: 100%, inset: 2.5mm, fill: tints.neutral, raw(part.text, block: true))
  } else if part.kind == "facts" {
    block(above: 1em, below: 1.1em, grid(
      columns: (46mm, 1fr), column-gutter: 3mm, row-gutter: 2.2mm,
      ..part.items.map(((label, value)) => (text(fill: grey, label), words(value))).flatten(),
    ))
  } else if part.kind == "table" {
    block(above: 1.2em, below: 1.2em, width: part.width * 100%, breakable: part.rows.len() > 12, {
      if part.caption != "" { block(sticky: true, below: 0.5em, caption("Table", part)) }
      ruled(part)
      if part.note != "" { block(above: 0.7em, note(part.note)) }
    })
  } else if part.kind == "figure" {
    drawn(part)
  } else if part.kind == "figures" {
    grid(columns: (1fr, 1fr), gutter: 5mm, ..part.items.map(drawn))
  }
}

#if data.label != data.title { block(below: 3.5mm, text(11pt, fill: grey, data.label)) }
#block(below: 3.5mm, text(19pt, fill: navy, words(data.title)))
#block(below: 5mm, line(length: 100%, stroke: 1.2pt + navy))
#shown(data.blocks, 1)
#block(above: 8mm, width: 100%, align(center, text(9pt, fill: grey)[— End of report —]))
