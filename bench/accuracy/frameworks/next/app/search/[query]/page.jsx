import { search } from '../../../lib/searches';

export default async function Search({ params }) {
  return <p>{search((await params).query)} results</p>;
}
