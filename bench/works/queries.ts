import type { Rig } from '../harness/rig.js';

/** One question in each contender's words. Aliases give the answers one shape. */
export interface Read {
  modelgate: string;
  postgraphile: string;
  pothos: string;
  variables(rig: Rig): Record<string, number>[];
  connections: number;
}

export const POINT: Read = {
  modelgate: 'query ($id: Int!) { album(where: { albumId: $id }) { albumId title artist { name } } }',
  pothos: 'query ($id: Int!) { album(albumId: $id) { albumId title artist { name } } }',
  postgraphile:
    'query ($id: Int!) { album: albumByAlbumId(albumId: $id) { albumId title artist: artistByArtistId { name } } }',
  variables: ({ ids }) => scatter(ids.albums).map((id) => ({ id })),
  connections: 16,
};

const nested = `query ($skip: Int!) {
  artists(take: 20, skip: $skip) { name albums { title tracks(take: 5) { name milliseconds genre { name } } } }
}`;

export const NESTED: Read = {
  modelgate: nested,
  pothos: nested,
  postgraphile: `query ($skip: Int!) {
    artists: allArtistsList(first: 20, offset: $skip) {
      name
      albums: albumsByArtistIdList {
        title
        tracks: tracksByAlbumIdList(first: 5) { name milliseconds genre: genreByGenreId { name } }
      }
    }
  }`,
  variables: ({ ids }) => scatter([...ids.artists.slice(19).keys()]).map((skip) => ({ skip })),
  connections: 16,
};

const everything =
  'query ($take: Int!) { albums(take: $take) { title tracks { trackId name milliseconds unitPrice } } }';

export const EVERYTHING: Read = {
  modelgate: everything,
  pothos: everything,
  postgraphile: `query ($take: Int!) {
    albums: allAlbumsList(first: $take) { title tracks: tracksByAlbumIdList { trackId name milliseconds unitPrice } }
  }`,
  variables: ({ ids }) => ids.albums.map((_, index) => ({ take: ids.albums.length + index })),
  // With more, the slow answers still in flight when a round ends would be a large share of it.
  connections: 4,
};

/** A fixed shuffle, so that a slow contender, which gets through less of the list, still meets a fair sample. */
function scatter(values: number[]): number[] {
  const place = (value: number) => (value * 0.618_033_988_75) % 1;
  return values.toSorted((a, b) => place(a) - place(b));
}
