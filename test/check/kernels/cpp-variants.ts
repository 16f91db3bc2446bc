// Changes to right.cpp. Each is a list of [text that occurs once, what takes its place].

const ROOM = 'if (1 + (copyMem ? tablesFor(limit) : 0) > system.freeCount) return false;';
const FITS =
  'uint64_t(pages) - limit + tablesFor(pages) - tablesFor(limit) > system.freeCount) return false;';
const SLOTS = 'if (system.running == PROCESS_MAX) return false;';
const SHARE = 'system.users[entryOf(page) >> 12]++;\n    return entryOf(page) &= ~BIT_WRITE;';
const COPY = 'memcpy(system.words(copy), system.words(entry), PAGE_SIZE);';
const FORK = 'for (uint32_t page = 0; copyMem && page < limit; page++) child->append(share(page));';
const WAIT = 'while (system.running > 0) pthread_cond_wait(&system.ended, &system.mutex);';
const RESIZE = 'Locked locked(system);\n    if (pages';
const GROW = 'while (limit < pages) append(system.take() | RIGHTS);';
const CLEAR = 'memset(words(offset), 0, CCPU::PAGE_SIZE);';
const RUN = 'process->entryPoint(process, process->argument);';
const END = 'process->end();\n    delete process;';
const BEGIN = 'System system(mem, totalPages);';

const eager = [
  [ROOM, 'if (1 + (copyMem ? limit + tablesFor(limit) : 0) > system.freeCount) return false;'],
  [
    SHARE,
    'uint32_t own = system.take();\n memcpy(system.words(own), system.words(entryOf(page)), PAGE_SIZE);\n return own | RIGHTS;',
  ],
];
const inResize = (code) => [[RESIZE, `${code}\n${RESIZE}`]];

/** What right solutions do. Every second one must go together, and so must the others. */
export const HABITS = {
  eager,
  'CPU on the stack of its own thread, its root set late and with flags': [
    [
      'CCPU(system.block, system.takeCleared()), system(system) {}',
      'CCPU(system.block, 0xfffff000), system(system) { m_PageTableRoot = system.takeCleared() | BIT_PRESENT; }',
    ],
    [
      'Process *process = static_cast<Process *>(started);',
      'Process local(*static_cast<Process *>(started)), *process = &local;',
    ],
    ['    delete process;\n', ''],
  ],
  'books outside the block, and frame 0 in use': [
    [
      'uint32_t books = tablesFor(2 * frames);\n    users = static_cast<uint32_t *>(mem);',
      'static uint32_t outside[100000];\n uint32_t books = 0;\n users = outside;',
    ],
  ],
  'junk in absent entries, and spare bits': [
    [CLEAR, 'for (uint32_t at = 0; at < ENTRIES; at++) words(offset)[at] = 0xabcde006;'],
    ['entryOf(limit) = 0;', 'entryOf(limit) &= ~BIT_PRESENT;'],
    ['entryOf(limit++) = entry;', 'entryOf(limit++) = entry | 0xe00;'],
  ],
  'keeps empty tables': [
    ['if (limit % ENTRIES == 0) tableOf', 'if (!(tableOf(limit) & BIT_PRESENT)) tableOf'],
    [
      '    if (limit % ENTRIES != 0) return;\n    system.drop(tableOf(limit));\n    tableOf(limit) = 0;\n',
      '',
    ],
    [
      'system.drop(m_PageTableRoot);',
      'for (uint32_t page = 0; tableOf(page) & BIT_PRESENT; page += ENTRIES) system.drop(tableOf(page));\n system.drop(m_PageTableRoot);',
    ],
  ],
  'blocks at 64 processes': [
    [SLOTS, 'while (system.running == PROCESS_MAX) pthread_cond_wait(&system.ended, &system.mutex);'],
  ],
  'uses the processor itself, and prints': [
    [
      GROW,
      'for (uint32_t word; limit < pages;) {\n append(system.take() | RIGHTS);\n if (limit % 64 == 1 && ReadInt((limit - 1) << 12, word)) WriteInt((limit - 1) << 12, *virtual2Physical((limit - 1) << 12, false) + 1);\n }\n ',
    ],
    [RESIZE, `cout << "limit " << hex << pages << endl;\n${RESIZE}`],
  ],
  'cleans up when the next process ends': [
    ['uint8_t *block;', 'uint8_t *block;\n uint32_t late = 0;'],
    [
      'system.drop(m_PageTableRoot);\n    system.running--;',
      'if (system.late) system.drop(system.late);\n system.late = m_PageTableRoot | 1;\n system.running--;',
    ],
  ],
  'cleans up after a nap': [[RUN, `${RUN}\n usleep(5000);`]],
  'each slot keeps a frame': [
    ['uint8_t *block;', 'uint8_t *block;\n uint32_t slotsUsed = 0;'],
    [
      'pthread_cond_broadcast(',
      'if (system.freeCount && system.slotsUsed++ < PROCESS_MAX) system.take();\n pthread_cond_broadcast(',
    ],
  ],
  'polls for its children': [
    [
      WAIT,
      'while (system.running > 0) {\n pthread_mutex_unlock(&system.mutex);\n usleep(500);\n pthread_mutex_lock(&system.mutex);\n }',
    ],
  ],
  'spins for its children': [
    [
      WAIT,
      'while (system.running > 0) {\n pthread_mutex_unlock(&system.mutex);\n pthread_mutex_lock(&system.mutex);\n }',
    ],
  ],
  'waits for the child to begin': [
    ['void *argument = nullptr;', 'void *argument = nullptr;\n sem_t *begun = nullptr;'],
    [
      'pthread_t thread;',
      'pthread_t thread;\n sem_t begun;\n sem_init(&begun, 0, 0);\n child->begun = &begun;',
    ],
    ['pthread_detach(thread);', 'pthread_detach(thread);\n sem_wait(&begun);'],
    ['process->entryPoint(', 'sem_post(process->begun);\n process->entryPoint('],
  ],
  'a thread function without a return': [['    return nullptr;\n', '']],
  'memStart is not where the block starts': [
    ['block(static_cast<uint8_t *>(mem)) {', 'block(static_cast<uint8_t *>(mem) + 4100) {\n frames -= 2;'],
  ],
};

/** [the check that must fail, the kind, the changes] */
export const FAULTS = {
  'an empty MemMgr': ['init-runs', 'early-return', [[BEGIN, `return;\n${BEGIN}`]]],
  'no process limit': ['process-limit', 'process-limit', [[SLOTS, '']]],
  'one process too many': ['process-limit', 'process-limit', [[SLOTS, SLOTS.replace('==', '>')]]],
  'one process too few': ['process-limit', 'process-limit', [[SLOTS, SLOTS.replace('MAX', 'MAX - 1')]]],
  'slots never reused': [
    'slots-are-reused',
    'process-limit',
    [[SLOTS, 'static uint32_t started = 1;\n if (started++ >= PROCESS_MAX) return false;']],
  ],
  'an array of threads that overflows': [
    'slots-are-reused',
    'process-limit',
    [
      ['pthread_detach(thread);', 'pthread_detach(all[count++] = thread);'],
      ['uint32_t tablesFor', 'pthread_t all[PROCESS_MAX];\nint count;\nuint32_t tablesFor'],
    ],
  ],
  'tables not counted': [
    'grow-until-full',
    'bad-tables',
    [
      [FITS, 'pages - limit > system.freeCount) return false;'],
      ['freeFrames[--freeCount];', 'freeFrames[freeCount ? --freeCount : 0];'],
    ],
  ],
  'the impossible accepted': [
    'grow-beyond-the-block',
    'wrong-limit',
    [[FITS, FITS.replace('return false', 'return true')]],
  ],
  'the limit changed by a refusal': [
    'grow-beyond-the-block',
    'wrong-limit',
    [[FITS, FITS.replace('return false', 'return limit = pages, false')]],
  ],
  'frames lost by a refusal': [
    'refused-growth-frees-all',
    'leak',
    [[FITS, FITS.replace('return false', 'return system.freeCount = 0, false')]],
  ],
  'the lock kept by a refusal': [
    'grow-beyond-the-block',
    'hang',
    [
      [RESIZE, 'pthread_mutex_lock(&system.mutex);\n if (pages'],
      [
        'while (limit > pages) removeLast();',
        'while (limit > pages) removeLast();\n pthread_mutex_unlock(&system.mutex);',
      ],
    ],
  ],
  'a fork without room deadlocks': [
    'fork-without-room',
    'hang',
    [
      ...eager,
      [
        'limit + tablesFor(limit) : 0) > system.freeCount) return false;',
        'limit + tablesFor(limit) : 0) > system.freeCount) return SetMemLimit(limit) && false;',
      ],
    ],
  ],
  'a fork without room is not refused': [
    'fork-without-room',
    'wrong-limit',
    [
      [SHARE, eager[1][1]],
      [FORK, FORK.replace('page < limit', 'page < limit && system.freeCount > 1')],
    ],
  ],
  'a refused fork stays counted': [
    'fork-with-memory-full',
    'hang',
    [[`${ROOM}\n    system.running++;`, `system.running++;\n${ROOM}`]],
  ],
  'a refusal takes a slot': [
    'refusals-take-no-slot',
    'process-limit',
    [
      [
        ROOM,
        `static uint32_t refused;\n if (refused >= PROCESS_MAX) return false;\n${ROOM.replace('return', 'return refused++,')}`,
      ],
    ],
  ],
  'MemMgr does not wait': ['waits-for-children', 'early-return', [[WAIT, '']]],
  'MemMgr waits for one wake-up': [
    'waits-for-children',
    'early-return',
    [[WAIT, WAIT.replace('while', 'if')]],
  ],
  'MemMgr returns before the clean-up': [
    'waits-for-children',
    'early-return',
    [
      [BEGIN, 'System &system = *new System(mem, totalPages);'],
      [
        'Locked locked(system);\n    while (limit > 0)',
        'bool last;\n { Locked early(system); last = --system.running == 0; }\n pthread_cond_broadcast(&system.ended);\n if (entryPoint && last) usleep(30000);\n Locked locked(system);\n while (limit > 0)',
      ],
      ['    system.running--;\n', ''],
    ],
  ],
  'a child counts itself when it begins': [
    'waits-for-unstarted-child',
    'early-return',
    [
      ['    system.running++;\n', ''],
      [RUN, `{ Locked counting(process->system); process->system.running++; }\n${RUN}`],
    ],
  ],
  'pages not freed at exit': ['exit-frees-all', 'leak', [['while (limit > 0) removeLast();', '']]],
  'pages not freed at exit, and no refusal': [
    'frames-are-reused',
    'leak',
    [
      ['while (limit > 0) removeLast();', ''],
      [FITS, 'false) return false;'],
    ],
  ],
  'the directory not freed at exit': ['exit-frees-all', 'leak', [['system.drop(m_PageTableRoot);', '']]],
  'tables not freed by shrinking': ['shrink-frees-all', 'leak', [['system.drop(tableOf(limit));', '']]],
  'a copy that stops at a full table': [
    'fork-past-a-table',
    'wrong-data',
    [...eager, ['memcpy(system.words(own)', 'if (page < ENTRIES) memcpy(system.words(own)']],
  ],
  'a copy of exactly 1024 pages': [
    'fork-past-a-table',
    'wrong-data',
    [
      ...eager,
      [
        'memcpy(system.words(own)',
        'if (page / ENTRIES < tablesFor(limit) - 1 || page % ENTRIES < limit % ENTRIES) memcpy(system.words(own)',
      ],
    ],
  ],
  'a copy of every eighth word': [
    'write-after-fork',
    'wrong-data',
    [[COPY, 'for (int at = 0; at < 1024; at += 8) system.words(copy)[at] = system.words(entry)[at];']],
  ],
  'a copy made on the new thread': [
    'copy-is-taken-at-the-call',
    'wrong-data',
    [
      [SHARE, 'sources[page % 8] = entryOf(page);\n return system.take() | RIGHTS;'],
      ['uint32_t tablesFor', 'uint32_t sources[8];\nuint32_t tablesFor'],
      [
        RUN,
        `for (uint32_t page = 0; page < process->limit; page++) memcpy(process->system.words(process->entryOf(page)), process->system.words(sources[page % 8]), PAGE_SIZE);\n${RUN}`,
      ],
    ],
  ],
  'no lock around a resize': ['parallel-resizes', 'race', [[RESIZE, 'if (pages']]],
  'no lock around a page fault': ['parallel-writes', 'race', [['Locked guard(system);', '']]],
  'room checked before the lock': [
    'parallel-resizes',
    'race',
    [
      [RESIZE, 'if (pages'],
      [GROW, `Locked late(system);\n${GROW}`],
    ],
  ],
  'the lock let go between check and use': [
    'parallel-last-frames',
    'race',
    [
      [
        GROW,
        `pthread_mutex_unlock(&system.mutex);\n usleep(2000);\n pthread_mutex_lock(&system.mutex);\n${GROW}`,
      ],
    ],
  ],
  'nothing cleared': ['block-holds-garbage', 'bad-tables', [[CLEAR, '']]],
  'only the new block cleared': [
    'tables-on-used-frames',
    'bad-tables',
    [
      [CLEAR, ''],
      [BEGIN, `memset(mem, 0, totalPages * 4096);\n${BEGIN}`],
    ],
  ],
  'pages reachable after shrinking': ['shrink', 'stray-access', [['entryOf(limit) = 0;', '']]],
  'shared pages reachable after shrinking': [
    'resize-after-fork',
    'stray-access',
    [['entryOf(limit) = 0;', 'if (system.users[entryOf(limit) >> 12] == 0) entryOf(limit) = 0;']],
  ],
  'shared pages never freed': [
    'fork-frees-all',
    'leak',
    [['system.drop(entryOf(--limit));', 'if (entryOf(--limit) & BIT_WRITE) system.drop(entryOf(limit));']],
  ],
  'a freed table used again by growth': [
    'shrink-then-grow',
    'bad-tables',
    [
      ['if (limit % ENTRIES == 0) tableOf', 'if (!tableOf(limit)) tableOf'],
      ['tableOf(limit) = 0;', ''],
    ],
  ],
  'a page outside the block': [
    'grow-until-full',
    'bad-tables',
    [
      ['uint32_t frame = frames; frame-- > books;', 'uint32_t frame = frames + 1; frame-- > books + 1;'],
      ['    users[frame] = 1;\n', '    if (freeCount) users[frame] = 1;\n'],
    ],
  ],
  'a write past the block': [
    'init-runs',
    'crash',
    [[BEGIN, `static_cast<char *>(mem)[totalPages * 4096] = 0;\n${BEGIN}`]],
  ],
  'a frame that two can write': [
    'fork-copies',
    'bad-tables',
    [['return entryOf(page) &= ~BIT_WRITE;', 'return entryOf(page) & ~BIT_WRITE;']],
  ],
  'a frame that is table and page': [
    'grow',
    'bad-tables',
    [
      [
        'tableOf(limit) = system.takeCleared() | RIGHTS;',
        '{ tableOf(limit) = system.takeCleared() | RIGHTS; system.freeCount++; }',
      ],
    ],
  ],
  'a fault that is never mended': [
    'write-after-fork',
    'hang',
    [['entry |= RIGHTS;', 'entry |= BIT_PRESENT | BIT_USER;']],
  ],
  'state left over for a second call': [
    'second-call',
    'early-return',
    [[BEGIN, `static bool done;\n if (done) return;\n done = true;\n${BEGIN}`]],
  ],
  'the first block used in a second call': [
    'second-call',
    'crash',
    [[BEGIN, 'static System system(mem, totalPages);\n system.running = 1;']],
  ],
  'megabytes outside the block': [
    'memory-outside-the-block',
    'outside-memory',
    [[BEGIN, `${BEGIN}\n new uint32_t[1 << 20];`]],
  ],
  'an argument on the stack of NewProcess': [
    'child-slow-to-start',
    'crash',
    [
      ['run, child);', 'run, &child);'],
      ['static_cast<Process *>(started)', '*static_cast<Process **>(started)'],
    ],
  ],
  'a CPU used after it is deleted': ['child-runs', 'crash', [[END, 'delete process;\n process->end();']]],
  'a null pointer': ['grow', 'crash', inResize('*static_cast<volatile int *>(nullptr) = 1;')],
  'a failed assert': ['grow', 'crash', inResize('assert(pages == 0);')],
  'endless recursion': ['grow', 'crash', inResize('if (pages) SetMemLimit(pages);')],
  'a call of exit': ['grow', 'crash', inResize('exit(0);')],
  // These four end by themselves, so that they could do no harm even if nothing stopped them.
  spins: ['grow', 'hang', inResize('for (time_t until = time(nullptr) + 60; time(nullptr) < until;) {}')],
  'prints for ever': [
    'grow',
    'hang',
    inResize('for (time_t until = time(nullptr) + 60; time(nullptr) < until;) puts("\\033[2J\\377 again");'),
  ],
  'eats memory': [
    'grow',
    'runaway',
    inResize('for (int mib = 0; mib < 900; mib++) memset(malloc(1 << 20), 1, 1 << 20);\n sleep(60);'),
  ],
  'starts threads without end': [
    'grow',
    'runaway',
    inResize(
      'pthread_t idle;\n for (int count = 0; count < 300; count++) pthread_create(&idle, nullptr, [](void *) -> void * { sleep(60); return nullptr; }, nullptr);',
    ),
  ],
};
