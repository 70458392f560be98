// Each face as a pair of promise-returning APIs, Node's and ours, so that one table serves both.
const fs = require('node:fs');

const batchfs = require('../..');
const batchFs = require('../../dist/fs.js');
const { plain } = require('./outcome.js');

/** `manners` notes what a promise would hide: a throw, an early callback, the count of arguments. */
function throughCallbacks(module) {
  const manners = [];
  const adapt =
    (name, fn) =>
    (...args) =>
      new Promise((resolve, reject) => {
        let hasReturned = false;
        const callback = (...given) => {
          const [error, ...values] = name === 'exists' ? [null, ...given] : given;
          manners.push([name, hasReturned, given.length, error ? 'error' : plain(error)]);
          if (error) reject(error);
          else resolve(values.length > 1 ? values : values[0]);
        };
        try {
          fn(...args, callback);
          hasReturned = true;
        } catch (error) {
          manners.push([name, 'thrown']);
          reject(error);
        }
      });
  const find = (name) => name.split('.').reduce((holder, key) => holder[key], module);
  return new Proxy(
    {},
    { get: (_, name) => (name === 'manners' ? manners : adapt(name, find(name))) },
  );
}

const FACES = {
  promises: () => [fs.promises, batchfs],
  callbacks: () => [fs, batchFs].map(throughCallbacks),
};

module.exports = { FACES };
