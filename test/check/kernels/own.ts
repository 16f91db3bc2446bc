export { MemMgr } from 'memtop';
