// Call a running `suphx serve` from Node, with nothing of ours but proto/.
//
//   npm install @grpc/grpc-js @grpc/proto-loader; node examples/client.js [HOST:PORT]
const path = require("node:path");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const proto = path.join(__dirname, "../proto/suphx/v1/agent.proto");
const { Agent } = grpc.loadPackageDefinition(loader.loadSync(proto, { enums: String })).suphx.v1;
const agent = new Agent(process.argv[2] ?? "127.0.0.1:7470", grpc.credentials.createInsecure(), {
  "grpc.enable_http_proxy": 0,
});

const hand = "1m 2m 3m 4m 5mr 6p 7p 8p 2s 2s E E C".split(" ");
const events = [
  { startGame: { seat: 0 } },
  { startRound: { round: 0, hand, doraIndicator: "9s" } },
  { draw: { seat: 0, tile: "6m" } },
];

const describe = ({ action, legal }) =>
  action
    ? `${action.type} ${action.tile ?? ""} ${action.probability.toFixed(3)} of ${legal.length}`
    : "nothing to decide";

agent.decide({ events }, (error, decision) => {
  if (error) throw error;
  console.log("unary:", describe(decision));

  const game = agent.play();
  game.on("data", (decision) => console.log("stream:", describe(decision)));
  game.on("error", (error) => console.log("stream:", grpc.status[error.code], error.details));
  for (const event of events) game.write({ events: [event] });
  game.write({ events: [{ discard: { seat: 0, tile: "9p" } }] }); // a tile that is not held
  game.end();
});
