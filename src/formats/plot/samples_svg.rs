//! A sweep's curve or heat map as SVG.

use super::axis::{marks, scale};
use super::canvas::{Anchor, Area, Canvas, HEIGHT, INK, LEFT, LINE, NAME_COLUMNS, TOP, WIDTH};
use super::samples::{Samples, Scale};
use crate::base::number::Rational;
use crate::base::text::shortened;
use crate::session::sweep::Reading;

/// From the least number to the greatest. All are light enough for black text.
const RAMP: [[i64; 3]; 3] = [[0xff, 0xff, 0xd9], [0x8f, 0xd3, 0xbc], [0x3f, 0x8f, 0xd2]];
/// The shades between two colours of the ramp.
const SHADES: i64 = 32;
/// With more points, their dots would hide the curve.
const MOST_DOTS: usize = 80;
const LEGEND_LEFT: i64 = LEFT + WIDTH + 300;

fn shade(level: i64) -> String {
    let part = (level / SHADES).min(RAMP.len() as i64 - 2);
    let (from, to) = (RAMP[part as usize], RAMP[part as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|i| from[i] + (to[i] - from[i]) * (level - part * SHADES) / SHADES);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn word_fill(word: &Reading) -> &'static str {
    match word {
        Reading::Yes => "#a6d8f0",
        Reading::No | Reading::Inf | Reading::None => "#f9b4a0",
        Reading::NegInf => "#cab2d6",
        Reading::Error => "#e7609e",
        Reading::Unknown | Reading::Number(_) => "#cccccc",
    }
}

fn rectangle(canvas: &mut Canvas, Area { left, top, right, bottom }: Area, fill: &str) {
    let (width, height) = ((right - left).max(1), (bottom - top).max(1));
    canvas.add(format!(
        r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="{fill}" shape-rendering="crispEdges"/>"#
    ));
}

fn label_within(canvas: &mut Canvas, area: Area, text: &str) {
    let centre = ((area.left + area.right) / 2, (area.top + area.bottom) / 2);
    let needed = Area::of_label(centre, text);
    if area.left < needed.left && needed.right < area.right && area.top < needed.top && needed.bottom < area.bottom {
        canvas.label(centre, "", text);
    }
}

fn word_legend(canvas: &mut Canvas, samples: &Samples, first: i64) {
    for (line, word) in (0..).zip(samples.words()) {
        let top = first + line * LINE;
        rectangle(
            canvas,
            Area { left: LEGEND_LEFT, top, right: LEGEND_LEFT + 130, bottom: top + 130 },
            word_fill(word),
        );
        canvas.text((LEGEND_LEFT + 210, top + 110), Anchor::Start, "", &word.to_string());
    }
}

pub(super) fn draw(samples: &Samples) -> Canvas {
    samples.up.as_ref().map_or_else(|| draw_curve(samples), |up| draw_heat_map(samples, up))
}

fn draw_curve(samples: &Samples) -> Canvas {
    let (Scale { name, places, .. }, readings) = (&samples.across, &samples.rows[0]);
    let ((first, last), range) = (samples.across.ends(), samples.range());
    // Half an average step, so that the outer points have as much room as the others.
    let margin = (last - first) / Rational::from(2 * (places.len() as i64 - 1));
    let (low, high) = range.clone().unwrap_or((Rational::ZERO, Rational::ONE));
    let mut canvas = Canvas::new([first - &margin, low.clone()], [last + &margin, high.clone()]);
    let xs: Vec<i64> = places.iter().map(|place| canvas.x(place)).collect();
    let border = |rank: usize| match rank {
        0 => LEFT,
        _ => xs.get(rank).map_or(LEFT + WIDTH, |x| (xs[rank - 1] + x) / 2),
    };
    let (mut start, mut bands) = (0, Vec::new());
    for run in readings.chunk_by(|a, b| a == b) {
        let area = Area { left: border(start), top: TOP, right: border(start + run.len()), bottom: TOP + HEIGHT };
        bands.extend(run[0].number().is_none().then_some((area, &run[0])));
        start += run.len();
    }
    bands.iter().for_each(|(area, word)| rectangle(&mut canvas, *area, word_fill(word)));
    let across = samples.across.marks().map(|(rank, label)| (places[rank].clone(), label)).collect();
    canvas.marked_axes((name, across), range.map(|_| (samples.quantity.as_str(), marks(&low, &high))));
    bands.iter().for_each(|(area, word)| label_within(&mut canvas, *area, &word.to_string()));
    let spots: Vec<_> = xs.iter().zip(readings).map(|(x, reading)| Some((*x, canvas.y(reading.number()?)))).collect();
    let crowded = spots.len() > MOST_DOTS;
    for run in spots.split(Option::is_none) {
        let run: Vec<_> = run.iter().flatten().copied().collect();
        // Dashed, as nothing is known between two points.
        let style = if crowded { "" } else { r#" stroke-dasharray="50 40""# };
        run.windows(2).for_each(|pair| canvas.line(pair[0], pair[1], INK, 16, style));
        run.iter().filter(|_| !crowded || run.len() == 1).for_each(|spot| canvas.dot(*spot, true));
    }
    word_legend(&mut canvas, samples, TOP);
    canvas
}

fn draw_heat_map(samples: &Samples, up: &Scale) -> Canvas {
    let whole = |rank: usize| Rational::from(rank as i64);
    let end = [whole(samples.across.labels.len()), whole(up.labels.len())];
    let mut canvas = Canvas::new([Rational::ZERO, Rational::ZERO], end);
    let centred =
        |scale: &Scale| scale.marks().map(|(rank, label)| (whole(rank) + Rational::new(1, 2), label)).collect();
    canvas.marked_axes((&samples.across.name, centred(&samples.across)), Some((&up.name, centred(up))));
    let (extremes, darkest) = (samples.extremes(), SHADES * (RAMP.len() as i64 - 1));
    for (level, row) in samples.rows.iter().enumerate() {
        for (column, reading) in row.iter().enumerate() {
            let (left, bottom) = canvas.at(&[whole(column), whole(level)]);
            let (right, top) = canvas.at(&[whole(column + 1), whole(level + 1)]);
            let fill = match reading.number().zip(extremes) {
                Some((_, (low, high))) if low == high => shade(0),
                Some((number, (low, high))) => shade(scale(number, low, high, darkest)),
                None => word_fill(reading).to_owned(),
            };
            rectangle(&mut canvas, Area { left, top, right, bottom }, &fill);
            label_within(&mut canvas, Area { left, top, right, bottom }, &reading.to_string());
        }
    }
    let mut bottom = TOP;
    if let Some((low, high)) = extremes {
        canvas.text((LEGEND_LEFT, TOP - 130), Anchor::Start, "", &shortened(&samples.quantity, NAME_COLUMNS));
        let (levels, height) = if low == high { (0, 130) } else { (darkest, 25) };
        for level in (0..=levels).rev() {
            let area = Area { left: LEGEND_LEFT, top: bottom, right: LEGEND_LEFT + 130, bottom: bottom + height };
            rectangle(&mut canvas, area, &shade(level));
            bottom += height;
        }
        for (y, number) in [(TOP + 110, high), (bottom, low)].into_iter().take(if low == high { 1 } else { 2 }) {
            canvas.text((LEGEND_LEFT + 210, y), Anchor::Start, "", &shortened(&number.to_string(), NAME_COLUMNS));
        }
        bottom += LINE;
    }
    word_legend(&mut canvas, samples, bottom);
    canvas
}
