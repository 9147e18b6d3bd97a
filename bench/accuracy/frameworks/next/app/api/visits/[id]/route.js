import { recordVisit } from '../../../../lib/visits';

export async function GET(request, { params }) {
  return Response.json({ visits: recordVisit((await params).id) });
}
