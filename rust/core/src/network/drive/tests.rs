use super::*;
use crate::network::Freedom;
use crate::network::tests::{plait, timing};
use crate::simd::Tier;

/// Each vehicle is in the queue of its track, once, and knows the one ahead of it.
fn check_order(run: &Run) {
    let mut listed = Vec::<Id>::new();
    for (track, queue) in run.queues.iter().enumerate() {
        for (rank, car) in run.on(track).enumerate() {
            let ahead = queue.ids[rank.saturating_sub(1)];
            assert_eq!(
                (car.id(), car.track(), car.ahead()),
                (queue.ids[rank], track as u32, ahead)
            );
        }
        assert_eq!(run.last(track).map(|car| car.id()), queue.ids.last().copied());
        assert_eq!(queue.load, run.on(track).map(|car| car.space()).sum::<f32>());
        listed.extend(&queue.ids);
    }
    listed.sort();
    assert_eq!(run.fleet.ids().collect::<Vec<_>>(), listed);
}

#[test]
fn every_tier_keeps_the_queues_in_order_and_gives_one_tally() {
    // The long red fills more blocks than are sifted at a time, and has vehicles lifted out.
    let (model, plan) = (plait(400.0, 300, Freedom::All), [timing(0, 40, 15), timing(0, 9, 120)]);
    let (draw, mut most) = (model.demand.draw(&[0], 1.0), 0);
    let tallies = Tier::available().into_iter().map(|tier| {
        let model = Model { tier, ..model.clone() };
        let run = Run::new(&model, &plan, &draw);
        let observe = |run: &Run| {
            check_order(run);
            most = most.max(run.tally.on_road);
        };
        run.finish(&Watch::default(), observe).unwrap()
    });
    let tallies: Vec<_> = tallies.collect();
    assert!(tallies.iter().all(|tally| *tally == tallies[0]));
    assert!(most > 64 && tallies[0].arrived > 0 && tallies[0].teleports.iter().sum::<u64>() > 0);
}
