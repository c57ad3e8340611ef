//! Two methods at once, on two threads. The winner is the one that needed less work, and not the one that
//! happened to end first, so it is the same on any machine.

use super::{Budget, Limited, StepLimit};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// How the work of two methods is compared.
#[derive(Clone, Copy)]
pub struct Handicap {
    /// The favourite wins whenever it ends within so many steps.
    pub head_start: u64,
    /// How many of the challenger's steps count as one of the favourite's.
    pub ratio: u64,
}

pub enum Finish<T, U> {
    Favourite(T),
    Challenger(U),
    /// Both ran to their ends, and neither answer is final.
    Neither(Limited<T>, Limited<U>),
}

/// One method, and which of its answers end the race.
pub struct Runner<Work, Answer> {
    pub work: Work,
    pub is_final: fn(&Answer) -> bool,
}

/// The challenger sets off once the favourite has used this part of its head start. Most races end sooner.
const START_FRACTION: u64 = 8;
const START_POLL: Duration = Duration::from_millis(1);

impl Budget {
    /// One for a runner, with a copy of the step limit, so that the other runner does not use it up.
    fn paced(&self, pace: &Arc<StepLimit>) -> Budget {
        let steps_left = self.step_limit.as_ref().map(|steps| steps.copy());
        Budget {
            pace: Some(pace.clone()),
            step_limit: steps_left,
            ..self.with_effort(u64::MAX)
        }
    }

    /// Only the favourite reports its progress.
    pub(crate) fn race<T, U: Send>(
        &self,
        Handicap { head_start, ratio }: Handicap,
        favourite: Runner<impl FnOnce(&Budget) -> Limited<T>, T>,
        challenger: Runner<impl FnOnce(&Budget) -> Limited<U> + Send, U>,
    ) -> Finish<T, U> {
        let [favourite_pace, challenger_pace] = &[(); 2].map(|()| StepLimit::new(u64::MAX));
        let end_at = |pace: &StepLimit, steps| pace.limit.store(steps, Ordering::Relaxed);
        let challenger_score = || head_start + challenger_pace.spent() / ratio;
        let has_ended = &std::sync::atomic::AtomicBool::new(false);
        let quiet = Budget {
            is_quiet: true,
            ..self.paced(challenger_pace)
        };
        let challenge = move || {
            while favourite_pace.spent() < head_start / START_FRACTION
                && !has_ended.load(Ordering::Acquire)
            {
                std::thread::park_timeout(START_POLL);
            }
            quiet.step()?;
            let answer = quiet.catching_panics(|| (challenger.work)(&quiet));
            if answer.as_ref().is_ok_and(challenger.is_final) {
                end_at(favourite_pace, challenger_score());
            }
            answer
        };
        let (first, second) = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, challenge);
            let first = self.catching_panics(|| (favourite.work)(&self.paced(favourite_pace)));
            if first.as_ref().is_ok_and(favourite.is_final) {
                let lead = favourite_pace.spent().saturating_sub(head_start);
                end_at(challenger_pace, lead.saturating_mul(ratio));
            }
            has_ended.store(true, Ordering::Release);
            let second = thread.ok().and_then(|thread| {
                thread.thread().unpark();
                thread.join().ok()
            });
            (first, second.unwrap_or(Err(super::Exhausted::Effort)))
        });
        let is_first_final = first.as_ref().is_ok_and(favourite.is_final);
        match (first, second) {
            (_, Ok(answer))
                if (challenger.is_final)(&answer)
                    && (!is_first_final || challenger_score() < favourite_pace.spent()) =>
            {
                Finish::Challenger(answer)
            }
            (Ok(answer), _) if is_first_final => Finish::Favourite(answer),
            (first, second) => Finish::Neither(first, second),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It takes so many thousand steps, after a pause.
    fn runner(
        thousands: usize,
        pause: u64,
        is_final: bool,
    ) -> Runner<impl FnOnce(&Budget) -> Limited<bool> + Send, bool> {
        Runner {
            work: move |budget: &Budget| {
                std::thread::sleep(Duration::from_millis(pause));
                (0..thousands).try_for_each(|_| budget.spend(1000))?;
                Ok(is_final)
            },
            is_final: |&is_final| is_final,
        }
    }

    #[test]
    fn the_winner_depends_on_work_and_not_on_time() {
        let handicap = Handicap {
            head_start: 100_000,
            ratio: 4,
        };
        for [first, second] in [[0, 0], [5, 0], [0, 5]] {
            let race = |(favourite, is_final), challenger| {
                Budget::ample().race(
                    handicap,
                    runner(favourite, first, is_final),
                    runner(challenger, second, true),
                )
            };
            assert!(matches!(race((90, true), 0), Finish::Favourite(_)));
            assert!(matches!(race((200, true), 500), Finish::Favourite(_)));
            assert!(matches!(
                race((200, true), usize::MAX),
                Finish::Favourite(_)
            ));
            assert!(matches!(race((200, true), 300), Finish::Challenger(_)));
            assert!(matches!(
                race((usize::MAX, true), 300),
                Finish::Challenger(_)
            ));
            assert!(matches!(race((1, false), 900), Finish::Challenger(_)));
        }
    }
}
