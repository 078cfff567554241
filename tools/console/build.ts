export { loadPage as buildPage } from "./page.js";
