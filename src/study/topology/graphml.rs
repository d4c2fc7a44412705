//! GraphML.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::import::{Drawing, Fault, Place};

const MAX_DEPTH: usize = 64;

/// Reads the file's first graph, and the graphs nested in it as parts of it.
pub fn parse(text: &str) -> Result<Drawing, Fault> {
    let lines: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_at = |offset: usize| lines.partition_point(|&end| end < offset) + 1;
    if let Some(offset) = text.find("<!ENTITY") {
        return Err(Fault::at(
            line_at(offset),
            "entities of a file's own are not read; write their text out",
        ));
    }
    if let Some(offset) = too_deep(text) {
        return Err(Fault::at(line_at(offset), format!("elements are nested more than {MAX_DEPTH} deep")));
    }
    // XML allows nothing before its declaration, but an editor may leave a blank line there.
    let (xml, options) = (text.trim_start(), ParsingOptions { allow_dtd: true, ..ParsingOptions::default() });
    let skipped = text.len() - xml.len();
    let document = Document::parse_with_options(xml, options).map_err(|error| {
        let cause = format!("this is not well-formed XML: {error}");
        match error {
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                Fault::at(lines.len(), cause + "; is the file cut short?")
            }
            _ => Fault::at(line_at(skipped) - 1 + error.pos().row as usize, cause),
        }
    })?;
    let graph = named(document.descendants(), "graph")
        .next()
        .ok_or_else(|| Fault::new("there is no `<graph>` in it"))?;
    let names: HashMap<&str, &str> = named(document.descendants(), "key")
        .filter_map(|key| Some((attribute(key, "id")?, attribute(key, "attr.name")?)))
        .collect();
    let mut drawing = Drawing::default();
    data(graph, &names).for_each(|(key, value)| drawing.describe(key, value));

    let line_of = |element: Node<'_, '_>| line_at(skipped + element.range().start);
    let required = |element: Node<'_, '_>, name: &str| {
        let missing =
            || Fault::at(line_of(element), format!("this {} has no `{name}`", element.tag_name().name()));
        attribute(element, name).map(str::to_owned).ok_or_else(missing)
    };
    for node in named(graph.descendants(), "node") {
        let mut place = Place::new(required(node, "id")?, line_of(node));
        data(node, &names).for_each(|(key, value)| place.describe(key, value));
        // Where yEd keeps a label.
        let drawn = named(node.children(), "data").flat_map(|data| named(data.descendants(), "NodeLabel"));
        drawn.filter_map(|label| label.text()).for_each(|label| place.describe("name", label));
        drawing.places.push(place);
    }
    for edge in named(graph.descendants(), "edge") {
        drawing.edges.push(([required(edge, "source")?, required(edge, "target")?], line_of(edge)));
    }
    match named(graph.descendants(), "hyperedge").next() {
        Some(edge) => {
            Err(Fault::at(line_of(edge), "hyperedges are not read; describe a shared link in a lab file"))
        }
        None => Ok(drawing),
    }
}

/// The XML parser recurses, so depth is bounded before it runs.
fn too_deep(text: &str) -> Option<usize> {
    let (mut depth, mut offset) = (0_usize, 0);
    loop {
        offset += text[offset..].find('<')?;
        let tag = &text[offset..];
        let inert = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")];
        if let Some((start, end)) = inert.into_iter().find(|(start, _)| tag.starts_with(start)) {
            offset += start.len() + tag[start.len()..].find(end)?;
            continue;
        }
        let mut quote = None;
        let length = tag.find(|next| {
            match quote {
                None if next == '"' || next == '\'' => quote = Some(next),
                Some(open) if next == open => quote = None,
                _ => {}
            }
            next == '>' && quote.is_none()
        })?;
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag[..length].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Some(offset);
        }
        offset += length;
    }
}

fn named<'a, 'input: 'a>(
    nodes: impl Iterator<Item = Node<'a, 'input>>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    nodes.filter(move |node| node.tag_name().name().eq_ignore_ascii_case(name))
}

fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    element.attributes().find(|found| found.name().eq_ignore_ascii_case(name)).map(|found| found.value())
}

/// An element's values, each under the name that its key declares.
fn data<'a>(
    element: Node<'a, 'a>,
    names: &HashMap<&str, &'a str>,
) -> impl Iterator<Item = (&'a str, &'a str)> {
    named(element.children(), "data").filter_map(|data| {
        let key = attribute(data, "key")?;
        Some((names.get(key).copied().unwrap_or(key), data.text()?))
    })
}
