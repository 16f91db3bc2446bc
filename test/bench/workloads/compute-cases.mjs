// Code that students time. It runs as it is under node, and through compute.ts under memtop.

class Random {
  #state = 1;

  next() {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return this.#state;
  }
}

class Block {
  static #made = 0;
  #size;

  constructor(size) {
    this.#size = size + (Block.#made++ & 1);
  }

  #doubled() {
    return 2 * this.#size;
  }

  get size() {
    return this.#doubled();
  }
}

class Shape {
  x = 0.5;

  area() {
    return this.x;
  }
}

class Square extends Shape {
  area() {
    return super.area() * this.x;
  }
}

function fibonacci(n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

/** Its inner function has a name that is taken, so the bundler gives it another. */
function counter(count) {
  function fibonacci() {
    return count++;
  }
  return fibonacci;
}

const random = new Random();
let total = 0;

const CASES = {
  privateField() {
    let sum = 0;
    for (let i = 0; i < 5e6; i++) sum ^= random.next();
    return sum;
  },
  privateNew() {
    const blocks = new Array(64);
    let sum = 0;
    for (let i = 0; i < 2e6; i++) {
      blocks[i & 63] = new Block(i);
      sum ^= blocks[i & 63].size;
    }
    return sum;
  },
  privateKept() {
    const blocks = [];
    for (let i = 0; i < 3e5; i++) blocks.push(new Block(i));
    return blocks;
  },
  subclass() {
    const shapes = new Array(64);
    let sum = 0;
    for (let i = 0; i < 1e6; i++) {
      shapes[i & 63] = new Square();
      sum += shapes[i & 63].area();
    }
    return sum;
  },
  classInLoop() {
    let sum = 0;
    for (let i = 0; i < 5e3; i++) {
      class Cell {
        read() {
          return i;
        }
      }
      sum ^= new Cell().read();
    }
    return sum;
  },
  arrow() {
    let sum = 0;
    for (let i = 0; i < 2e6; i++) {
      const at = (offset) => i + offset;
      sum ^= at(1);
    }
    return sum;
  },
  declaration() {
    let sum = 0;
    for (let i = 0; i < 1e6; i++) sum ^= counter(i)();
    return sum;
  },
  literalMethod() {
    let sum = 0;
    for (let i = 0; i < 2e6; i++) {
      const cell = {
        read() {
          return i;
        },
      };
      sum ^= cell.read();
    }
    return sum;
  },
  callback() {
    const list = [1, 2, 3, 4];
    let sum = 0;
    for (let i = 0; i < 1e6; i++) if (list.some((item) => item === (i & 7))) sum++;
    return sum;
  },
  bound() {
    const calls = new Array(64);
    let sum = 0;
    for (let i = 0; i < 1e6; i++) {
      calls[i & 63] = fibonacci.bind(null, 1);
      sum += calls[i & 63]();
    }
    return sum;
  },
  recursion: () => fibonacci(30),
  outerVariable() {
    for (let i = 0; i < 1e7; i++) total = (total + i) | 0;
    return total;
  },
};

/** Prints each case's best time of seven, in ms. */
export function report() {
  for (const [name, run] of Object.entries(CASES)) {
    let best = Number.POSITIVE_INFINITY;
    for (let round = 0; round < 7; round++) {
      const start = performance.now();
      run();
      best = Math.min(best, performance.now() - start);
    }
    console.log(name, best);
  }
}
