// What Ink gets for `string-width` in the bundle: the same answers, with a short cut for plain text.

export { widthOf as default } from '../draw/width.js';
