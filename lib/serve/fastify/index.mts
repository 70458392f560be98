import plugin from './index.js';

export const fastifyStatic: typeof plugin = plugin;
export default plugin;
