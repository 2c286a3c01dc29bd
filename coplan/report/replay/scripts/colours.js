// Colours that stay apart for colour-blind readers, and the font. The files load in order of name.

const INK = "#1d2733";
const MUTED = "#5d6b7a";
const RULE = "#dde2e8";
const LAND = "#f3f5f7";
const ROAD = "#c3cad2";
const AMBER = "#f0b429"; // containers
const LATE = "#a50f15";
const TURN = "#c77700"; // a message that changes a plan
const SIDES = [INK, "#b8447f"];
const FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, sans-serif';
