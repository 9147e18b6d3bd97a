import { startSession } from '../../../lib/sessions.js';

export const GET = ({ params }) => Response.json({ sessions: startSession(params.id) });
