// The reviewed game, and the places in it.

const review = JSON.parse(byId("review").textContent);
const nameOf = (seat) => nameAmong(review.names, seat);
const player = (seat) => nameTag(nameOf(seat));

// The places at which the viewer can stop: after each move, and at each round's result.
const stops = review.rounds.flatMap((round, index) => {
  const passedOver = ["dora indicator", "riichi deposit", "tsumo", "ron", "nine terminals"];
  const moves = round.events.flatMap((event, before) => {
    const decision = round.decisions.find((made) => made.events === before + 1);
    return passedOver.includes(event.type) && !decision
      ? [] : [{ round, index, events: before + 1, event, decision }];
  });
  return [...moves, { round, index, events: round.events.length, over: true }];
});
const decisionStops = stops.filter((stop) => stop.decision);
const differs = (stop) => Boolean(stop.decision?.played);

function turnOf({ round, events }) {
  const own = (event) => event.type === "discard" && event.seat === review.seat;
  return 1 + round.events.slice(0, events).filter(own).length;
}
