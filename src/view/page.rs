//! Puts the page together. It is one document that asks the network for nothing, live or exported.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

macro_rules! modules {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("web/", $name, ".js")))),*] };
}

const MODULES: &[(&str, &str)] = modules! {
    "dom" "geometry" "history" "inspect" "layout" "log" "main" "map" "messages" "moments" "network" "picture" "player"
    "scene" "sequence" "source" "tables" "trace" "view" "zoom"
};

/// What a page holds besides the program.
#[derive(Default)]
pub struct Contents<'a> {
    pub name: &'a str,
    /// For a reader with no JavaScript.
    pub story: &'a [String],
    /// Each with the `id` of its element. A live page has none.
    pub parcels: &'a [(&'static str, &'a str)],
}

pub fn assemble(contents: &Contents<'_>) -> String {
    // A module from a `data:` address has no folder, so its imports go by the map.
    let entry = |(name, source): &(&str, &str)| {
        let source = STANDARD.encode(source.replace(" from './", " from 'view/"));
        format!("\"view/{name}.js\": \"data:text/javascript;base64,{source}\"")
    };
    let imports: Vec<_> = MODULES.iter().map(entry).collect();
    let parcel = |(id, text): &(&str, &str)| {
        let packed = STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(text.as_bytes(), 6));
        format!("<script type=\"application/octet-stream\" id=\"{id}\">{packed}</script>\n")
    };
    let fill = |slot| match slot {
        "name" => escape(contents.name),
        "style" => include_str!("web/page.css").into(),
        "drawing" => include_str!("web/drawing.css").into(),
        "story" => contents.story.iter().map(|line| format!("<p>{}</p>\n", escape(line))).collect(),
        "parcels" => contents.parcels.iter().map(parcel).collect(),
        "imports" => imports.join(",\n"),
        text => text.to_owned(),
    };
    // One pass, so that nothing filled in is taken for a slot.
    include_str!("web/page.html").split("@@").map(fill).collect()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
