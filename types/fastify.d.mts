import type commonjs from './fastify.js';

export type SendOptions = commonjs.SendOptions;
export type FastifyStaticOptions = commonjs.FastifyStaticOptions;
export declare const fastifyStatic: typeof commonjs.fastifyStatic;
export default fastifyStatic;
