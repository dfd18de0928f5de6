// The reviewed game, and the places in it.

const review = data;
const nameOf = (seat) => nameAmong(review.names, seat);
const player = (seat) => nameTag(nameOf(seat));

// The places at which the viewer can stop: after each move, and at each round's result.
const stops = review.rounds.flatMap((round, index) => {
  const moves = round.events.flatMap((event, before) => {
    const decision = round.decisions.find((made) => made.events === before + 1);
    return isMove(event) || decision ? [{ round, index, events: before + 1, event, decision }] : [];
  });
  return [...moves, { round, index, events: round.events.length, over: true }];
});
const decisionStops = stops.filter((stop) => stop.decision);
const differs = (stop) => Boolean(stop.decision) && stop.decision.verdict !== "agrees";
const openingOf = (round) =>
  decisionStops.find((stop) => stop.round === round) ?? stops.find((stop) => stop.round === round);
const endOf = (round) => stops.find((stop) => stop.round === round && stop.over);
