// Next leaves the source maps out of its standalone folder.
require('node:fs').cpSync('.next/server', '.next/standalone/.next/server', { recursive: true });
