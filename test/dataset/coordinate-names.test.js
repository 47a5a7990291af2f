import t from 'tap';
import { defaultDimensions, geoFields } from '../../dist/dataset/names.js';

const dimensions = (names) => defaultDimensions(names.split(','))?.join();

t.test('coordinates by their names, latitude or x first', async (t) => {
  const pairs = `latitud,longitud|Latitudine,Longitudine|Breitengrad,Längengrad|Breite,Länge|Широта,Долгота|緯度,経度|纬度,经度
    |위도,경도|Enlem,Boylam|خط العرض,خط الطول|Vĩ độ,Kinh độ|Szerokość geograficzna,Długość geograficzna|reclat,reclong
    |INTPTLAT,INTPTLON|GPSLatitude,GPSLongitude|Y_LAT,X_LON|Latitude (N),Longitude (E)|緯度（世界測地系）,経度（世界測地系）
    |POINT_X,POINT_Y|POINT_X,POINT_Y,POINT_Z|Easting,Northing|Rechtswert,Hochwert|X Coordinate (State Plane),Y Coordinate (State Plane)
    |coordenada_x,coordenada_y|X (m),Y (m)|utm_e,utm_n|X坐标,Y坐标`;
  for (const pair of pairs.split(/\s*\|/)) {
    t.equal(dimensions(`id,${pair.split(',').reverse()},name`), pair);
  }
});

t.test('names that only look like coordinates', async (t) => {
  for (const names of [
    'price_x,price_y',
    'accel_x,accel_y',
    'latitudeE7,longitudeE7',
    'start_lat,end_lon',
    'longitud,peso',
    'max,may',
    'latest,longest_run',
  ]) {
    t.equal(dimensions(names), undefined, names);
  }
});

t.test('of several pairs: the usual names, then the plain pair, then the first', async (t) => {
  t.equal(dimensions('latitud,longitud,x,y'), 'x,y');
  t.equal(dimensions('latitud_origen,longitud_origen,latitud,longitud'), 'latitud,longitud');
  t.equal(dimensions('start_lng,start_lat,end_lng,end_lat'), 'start_lat,start_lng');
  t.equal(dimensions('Easting,Northing,latitud,longitud'), 'latitud,longitud');
});

t.test('a query takes no pair for granted that is in doubt', async (t) => {
  t.same(geoFields(['id', '経度', '緯度']), { lat: '緯度', lon: '経度' });
  t.equal(geoFields(['start_lat', 'start_lng', 'end_lat', 'end_lng']), undefined);
  t.equal(geoFields(['Länge', 'Breite', 'Höhe']), undefined);
  t.same(geoFields(['Breite', 'Länge']), { lat: 'Breite', lon: 'Länge' });
});
