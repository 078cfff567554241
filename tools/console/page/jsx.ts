/** The build compiles JSX to calls of these, which is shorter than the automatic runtime that type checking assumes. */
export { Fragment, h } from "preact";
