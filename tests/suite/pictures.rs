//! What pictures show, and that it can be read.

use crate::support::{on_example, run};

/// Left, top, right and bottom.
type Area = [f64; 4];

/// The size of an SVG picture, and the areas of its nodes and labels.
fn areas(svg: &str) -> ([f64; 2], Vec<Area>) {
    let document = roxmltree::Document::parse(svg).unwrap();
    let number =
        |node: roxmltree::Node, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let mut areas = Vec::new();
    // The first rectangle is the background. Frames and second rings are not filled.
    let shapes = document
        .root_element()
        .children()
        .filter(|node| node.is_element());
    for node in shapes
        .skip(1)
        .filter(|node| node.attribute("fill") != Some("none"))
    {
        if node.has_tag_name("rect") {
            let [x, y, width, height] =
                ["x", "y", "width", "height"].map(|attribute| number(node, attribute));
            areas.push([x, y, x + width, y + height]);
        } else if node.has_tag_name("ellipse") {
            let [x, y, rx, ry] = ["cx", "cy", "rx", "ry"].map(|attribute| number(node, attribute));
            areas.push([x - rx, y - ry, x + rx, y + ry]);
        }
    }
    let size = ["width", "height"].map(|attribute| number(document.root_element(), attribute));
    (size, areas)
}

#[track_caller]
fn assert_nothing_overlaps(svg: &str) {
    let (_, areas) = areas(svg);
    assert!(!areas.is_empty());
    for (index, one) in areas.iter().enumerate() {
        for other in &areas[..index] {
            let meets = |axis: usize| one[axis] < other[axis + 2] && other[axis] < one[axis + 2];
            assert!(!(meets(0) && meets(1)), "{one:?} {other:?}\n{svg}");
        }
    }
}

#[test]
fn a_system_is_drawn_with_the_name_of_each_rule() {
    let files = on_example(
        "philosophers",
        "draw philosophers to \"a.svg\"; draw philosophers to \"a.dot\";",
    )
    .succeeds()
    .files;
    for rule in ["take", "eat", "leave", "think"] {
        assert!(files[0].contains(&format!(">{rule}</text>")));
        assert!(files[1].contains(&format!("label=\"{rule}\";")));
    }
}

#[test]
fn small_pictures_fit_a_screen_and_nothing_in_them_overlaps() {
    for (example, subject) in [
        ("philosophers", "philosophers"),
        ("philosophers", "step"),
        ("coffee_can", "coffee_can"),
        ("coffee_can", "step"),
        ("israeli_jalfon", "step"),
        ("lock", "lock at 2"),
        ("token_ring", "token_ring at 3"),
    ] {
        let drawn = on_example(example, &format!("draw {subject} to \"a.svg\";")).succeeds();
        let ([width, height], _) = areas(&drawn.files[0]);
        assert!(
            width <= 1920.0 && height <= 1080.0,
            "{example}: {width} by {height}"
        );
        assert_nothing_overlaps(&drawn.files[0]);
    }
}

#[test]
fn nothing_overlaps_in_a_crowded_picture() {
    let rotation = run(
        "system s { alphabet idle, waiting, inside, leaving, failed, new; }
        draw rotate to \"a.svg\";",
    );
    assert_nothing_overlaps(&rotation.files[0]);
    assert_nothing_overlaps(&on_example("lock", "draw lock at 4 to \"a.svg\";").files[0]);
}
