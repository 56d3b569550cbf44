// Gives each sentence its places, those of its context, and the nearest place that its article names before it and after it.

import type { Ingestor, Page } from 'chunkpipe';
import { wordsOf } from './language/english.ts';
import { type Place, readGazetteer } from './language/gazetteer.ts';
import { placesIn } from './language/places.ts';

/** The sentences on each side that are a sentence's context. */
const NEIGHBOURS = 2;

const nameOf = ({ name }: Place) => name;
const pointOf = ({ lat, lon }: Place) => `${lat},${lon}`;

async function* byArticle(rows: AsyncIterable<Page>): AsyncIterable<Page[]> {
  let article: Page[] = [];
  for await (const row of rows) {
    if (article[0] && article[0].article !== row.article) {
      yield article;
      article = [];
    }
    article.push(row);
  }
  yield article;
}

/** The distance is in sentences. */
function neighbour(side: 'earlier' | 'later', place: Place, distance: number): object {
  return { [`${side}_place`]: place.name, [`${side}_location`]: pointOf(place), [`${side}_distance`]: distance };
}

export default {
  requires: ['url', 'article', 'sentence'],
  returns: [
    ...['url', 'places', 'locations', 'context_places', 'context_locations'],
    ...['earlier_place', 'earlier_location', 'earlier_distance'],
    ...['later_place', 'later_location', 'later_distance'],
  ],
  ext: '.jsonl',
  async *ingest(rows, job) {
    const gazetteer = await readGazetteer((job.needs.geonames ?? []) as string[], job.warn);
    for await (const article of byArticle(rows)) {
      const sentences = article.map(({ sentence }) => wordsOf(String(sentence)));
      const places = placesIn(sentences, gazetteer);
      const mentions = places.flatMap((own, at) => own.map((place) => ({ at, place })));
      for (const [at, { url }] of article.entries()) {
        const own = places[at] ?? [];
        const context = [...new Set(places.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1).flat())];
        const earlier = mentions.findLast((mention) => mention.at < at);
        const later = mentions.find((mention) => mention.at > at);
        yield {
          url,
          ...(own.length > 0 && { places: own.map(nameOf), locations: own.map(pointOf) }),
          ...(context.length > 0 && { context_places: context.map(nameOf), context_locations: context.map(pointOf) }),
          ...(earlier && neighbour('earlier', earlier.place, at - earlier.at)),
          ...(later && neighbour('later', later.place, later.at - at)),
        };
      }
    }
  },
} satisfies Ingestor;
