//! Places boxes in layers, with `layout-rs`, and routes arrows between them.

use layout::adt::dag::NodeHandle;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point as Vector, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use crate::html::drawing::Point;

/// The room that is kept round a box and round a label, across and down.
const BOX_ROOM: Point = (44.0, 30.0);
const LABEL_ROOM: Point = (14.0, 22.0);
const MARGIN: f64 = 24.0;
const PORT_GAP: f64 = 22.0;
/// The crate's time grows with the cube of the places where a route crosses a layer. Past the
/// first count it does not untangle routes, and past the second nothing is placed.
const MAX_UNTANGLED_CROSSINGS: usize = 400;
const MAX_CROSSINGS: usize = 2000;

/// A labelled link between two boxes, of which `upper` has the lower number.
pub struct Link {
    pub upper: usize,
    pub lower: usize,
    pub label_size: Point,
}

pub struct Placed {
    pub size: Point,
    /// The top left corner of each box.
    pub boxes: Vec<Point>,
    /// Each link from top to bottom, with the top left corner of its label, which it passes.
    pub routes: Vec<(Vec<Point>, Point)>,
}

/// `links` are by ascending `upper`. The crate looks for a cycle along every path at each new
/// link, which only this order keeps from taking exponential time.
///
/// `None` if the picture would be a tangle.
pub fn place(sizes: &[Point], links: &[Link]) -> Option<Placed> {
    let mut layers = vec![0; sizes.len()];
    links
        .iter()
        .for_each(|link| layers[link.lower] = layers[link.lower].max(layers[link.upper] + 2));
    let crossings: usize =
        links.iter().map(|link| layers[link.lower] - layers[link.upper] - 1).sum();
    if crossings > MAX_CROSSINGS {
        return None;
    }
    let mut graph = VisualGraph::new(Orientation::TopToBottom);
    graph.dag.set_validate(false);
    let boxes: Vec<_> = sizes.iter().map(|&size| add(&mut graph, size, BOX_ROOM, 0.0)).collect();
    let labels: Vec<_> = links
        .iter()
        .map(|link| add(&mut graph, link.label_size, LABEL_ROOM, 1.0 - link.label_size.0 / 2.0))
        .collect();
    for (link, &label) in links.iter().zip(&labels) {
        graph.add_edge(Arrow::simple(""), boxes[link.upper], label);
        graph.add_edge(Arrow::simple(""), label, boxes[link.lower]);
    }
    let mut bends = Bends::default();
    graph.do_it(false, crossings > MAX_UNTANGLED_CROSSINGS, false, &mut bends);

    let bounds = |node: NodeHandle| graph.pos(node).bbox(false);
    let extent = |nodes: &mut dyn Iterator<Item = NodeHandle>| {
        nodes.map(bounds).fold(
            ((f64::MAX, f64::MAX), (f64::MIN, f64::MIN)),
            |(low, high): (Point, Point), (a, b)| {
                ((low.0.min(a.x), low.1.min(a.y)), (high.0.max(b.x), high.1.max(b.y)))
            },
        )
    };
    let (low, high) = extent(&mut graph.iter_nodes());
    let moved = |x: f64, y: f64| (x - low.0 + MARGIN, y - low.1 + 2.0);
    let corner = |node| moved(bounds(node).0.x, bounds(node).0.y);
    // A route goes straight down through each layer, so that it bends only where nothing stands.
    let through = |layer: usize, x: f64| {
        let (top, bottom) = extent(&mut graph.dag.row(layer).iter().copied());
        [moved(x, top.1), moved(x, bottom.1)]
    };
    let route = |((link, &label), halves): ((&Link, &NodeHandle), &[Vec<f64>])| {
        let (upper, lower) = (boxes[link.upper], boxes[link.lower]);
        let [start, end] = [upper, lower].map(|node| graph.pos(node).middle().x);
        let across = [&[start][..], &halves[0], &[bounds(label).0.x], &halves[1], &[end]].concat();
        let layers = (graph.dag.level(upper)..=graph.dag.level(lower)).zip(across);
        let mut points: Vec<Point> = layers.flat_map(|(layer, x)| through(layer, x)).collect();
        let last = points.len() - 1;
        points[0].1 = corner(upper).1 + sizes[link.upper].1;
        points[last].1 = corner(lower).1;
        (points, corner(label))
    };
    let mut placed = Placed {
        size: (high.0 - low.0 + 2.0 * MARGIN, high.1 - low.1 + 4.0),
        boxes: boxes.iter().map(|&node| corner(node)).collect(),
        routes: links.iter().zip(&labels).zip(bends.0.chunks(2)).map(route).collect(),
    };
    spread_ends(&mut placed.routes, sizes, links);
    Some(placed)
}

/// Routes are lined up on the point that lies `aside` from the middle.
fn add(graph: &mut VisualGraph, size: Point, room: Point, aside: f64) -> NodeHandle {
    let (size, room) = (Vector::new(size.0, size.1), Vector::new(room.0, room.1));
    let mut element = Element::create(
        ShapeKind::new_box(""),
        StyleAttr::simple(),
        Orientation::TopToBottom,
        size,
    );
    element.pos = Position::new(Vector::zero(), size, Vector::new(aside, 0.0), room);
    graph.add_node(element)
}

/// Sets the routes that meet one side of a box apart, in the order in which they come.
fn spread_ends(routes: &mut [(Vec<Point>, Point)], sizes: &[Point], links: &[Link]) {
    for end_of in [|link: &Link| link.upper, |link: &Link| link.lower] {
        for (number, size) in sizes.iter().enumerate() {
            let mut meeting: Vec<&mut Vec<Point>> = (routes.iter_mut().zip(links))
                .filter_map(|((points, _), link)| (end_of(link) == number).then_some(points))
                .collect();
            meeting.sort_by(|a, b| a[2].0.total_cmp(&b[2].0));
            let (count, gap) =
                (meeting.len() as f64, PORT_GAP.min((size.0 - 8.0) / meeting.len() as f64));
            for (index, points) in meeting.into_iter().enumerate() {
                let aside = (index as f64 - (count - 1.0) / 2.0) * gap;
                points[..2].iter_mut().for_each(|point| point.0 += aside);
            }
        }
        routes.iter_mut().for_each(|(points, _)| points.reverse());
    }
}

/// Where each arrow crosses the layers between its ends. The crate tells that only by drawing.
#[derive(Default)]
struct Bends(Vec<Vec<f64>>);

impl RenderBackend for Bends {
    fn draw_arrow(
        &mut self,
        path: &[(Vector, Vector)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.0.push(path[1..path.len() - 1].iter().map(|(_, point)| point.x).collect());
    }

    fn draw_rect(
        &mut self,
        _: Vector,
        _: Vector,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Vector, _: Vector, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Vector, _: Vector, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Vector, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Vector, _: Vector, _: usize) -> ClipHandle {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tangle_is_refused() {
        let links = |count: usize| {
            let pairs =
                (0..count).flat_map(|upper| (upper + 1..count).map(move |lower| (upper, lower)));
            Vec::from_iter(pairs.map(|(upper, lower)| Link {
                upper,
                lower,
                label_size: (40.0, 15.0),
            }))
        };
        assert!(place(&[(50.0, 30.0); 12], &links(12)).is_some());
        assert!(place(&[(50.0, 30.0); 20], &links(20)).is_none());
    }

    #[test]
    fn nothing_overlaps_and_each_route_runs_from_box_to_box_past_its_label() {
        let mut seed = 1_u64;
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize % bound
        };
        for round in 0..std::env::var("TICKWIRE_SEEDS").map_or(40, |it| it.parse().unwrap()) {
            let count = 1 + round % 10;
            let size = |below: &mut dyn FnMut(usize) -> usize| {
                (30.0 + 7.3 * below(30) as f64, 15.0 * (1 + below(4)) as f64)
            };
            let sizes: Vec<Point> = (0..count).map(|_| size(&mut below)).collect();
            let mut links = Vec::new();
            for upper in 0..count - 1 {
                for _ in 0..below(4) {
                    let lower = upper + 1 + below(count - upper - 1);
                    links.push(Link { upper, lower, label_size: size(&mut below) });
                }
            }
            let placed = place(&sizes, &links).unwrap();
            let labels =
                placed.routes.iter().zip(&links).map(|((_, at), link)| (*at, link.label_size));
            let all: Vec<(Point, Point)> =
                placed.boxes.iter().copied().zip(sizes.clone()).chain(labels).collect();
            let is_inside = |(x, y): Point, (at, size): (Point, Point)| {
                x > at.0 + 0.1 && x < at.0 + size.0 && y > at.1 - 0.1 && y < at.1 + size.1 + 0.1
            };
            for (index, &(a, size)) in all.iter().enumerate() {
                assert!(
                    a.0 >= 0.0 && a.0 + size.0 <= placed.size.0 && a.1 + size.1 <= placed.size.1
                );
                for &(b, other) in &all[..index] {
                    let is_apart = a.0 + size.0 <= b.0
                        || b.0 + other.0 <= a.0
                        || a.1 + size.1 <= b.1
                        || b.1 + other.1 <= a.1;
                    assert!(is_apart, "round {round}");
                }
            }
            for ((points, label), link) in placed.routes.iter().zip(&links) {
                assert!(
                    is_inside(points[0], all[link.upper])
                        && is_inside(points[points.len() - 1], all[link.lower])
                );
                assert!(points.iter().any(|point| point.0 == label.0 && point.1 <= label.1));
                for layer in points[2..points.len() - 2].chunks(2) {
                    let middle = (layer[0].0, (layer[0].1 + layer[1].1) / 2.0);
                    assert!(!all.iter().any(|&it| is_inside(middle, it)), "round {round}");
                }
            }
        }
    }
}
